"""The case: its models, and reading and writing it."""
