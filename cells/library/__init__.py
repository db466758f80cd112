"""Parametric cells. Every module here is imported when a cell is looked up by name."""
