"""Moved to `menisca.learning`."""
