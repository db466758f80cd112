"""What sky130 is: layers, rules, devices and parasitic coefficients, as typed data."""
