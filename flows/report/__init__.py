"""Showing results: the terminal table, the CSV, the picture and the report page."""
