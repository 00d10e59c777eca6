"""The engine. It knows no plugin by name."""
