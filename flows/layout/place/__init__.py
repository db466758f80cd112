"""Placement: blocks into one outline, with its supply rails."""
