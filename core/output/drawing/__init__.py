"""One description of a chart, and matplotlib to draw it. The report draws the same description with Plotly."""
