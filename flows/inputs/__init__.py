"""Reading what users bring: SPICE netlists and YAML design files."""
