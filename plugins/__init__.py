"""Finding plugins, and the built-in observers."""
