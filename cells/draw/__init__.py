"""Drawn primitives: transistor groups, capacitor arrays, resistors, diodes, rings and wells."""
