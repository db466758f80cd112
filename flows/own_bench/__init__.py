"""A user's own ngspice bench, run unedited on the schematic and on the extracted netlist."""
