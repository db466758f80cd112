"""Routing: each net on a grid over the placed blocks."""
