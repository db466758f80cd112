"""The current-reuse front end and its blocks."""
