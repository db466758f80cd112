"""Whether a layout is right: DRC, LVS and parasitic extraction, from files alone."""
