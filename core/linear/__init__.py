"""The model linearised about the rest shape."""
