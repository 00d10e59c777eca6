"""Writing a drive for the electronics, and what their grids do to the drop."""
