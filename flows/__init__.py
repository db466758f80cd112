"""Doing it: read inputs, place, route, simulate, size, report and export."""
