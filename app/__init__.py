"""Simulate and control the meniscus in an ink-jet nozzle."""
