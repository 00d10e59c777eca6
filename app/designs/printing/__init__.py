"""Designing the drive of a whole slot, so that a head prints any pattern at a frequency."""
