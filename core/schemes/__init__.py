"""The time schemes."""
