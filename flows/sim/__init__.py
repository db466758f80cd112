"""Benches: the same measurements on the schematic and on the extracted netlist."""
