"""From the cards of a netlist to its circuit."""
