"""Showing results: the verdict, tables for the terminal, the CSV and the report page."""
