"""Ready-made cells as tiles: standard cells in tapped rows, and other finished cells alone."""
