"""Circuits with many channels, simulated a channel or two at a time."""
