"""Plain plots as PNG files. Every run draws one, and importing matplotlib takes longer than many runs do."""
