"""What each parasitic costs a circuit, and the current in each terminal, from the schematic on its bench."""
