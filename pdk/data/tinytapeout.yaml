# Tiny Tapeout's sky130 analog tiles, as of April 2026. Lengths in µm.
height: 225.76
widths: {1x2: 161.0, 2x2: 334.88, 3x2: 508.76, 4x2: 682.64, 6x2: 1030.4}
usual: [1x2, 2x2]  # the others are used only when asked for
supply: 1.8
pad_ohms: 500
pad_farads: 5.0e-12
pad_leakage: 2.0e-9
# Not the shuttle's: a scope's input and a short lead, which every amplifier on a tile is tried with.
probe_ohms: 1.0e+6
probe_farads: 30.0e-12
urpm_to_nwell: 0.7
info_version: 6

# Pins are met4. Each row runs leftwards from `first`, the centre of its first pin. A bus has 8 pins.
pin_height: 1.0
analog: {first: 152.26, step: 19.32, width: 0.9, inouts: [ua]}
digital:
  {first: 146.74, step: 2.76, width: 0.3, inputs: [ena, clk, rst_n, ui_in, uio_in], outputs: [uo_out, uio_out, uio_oe]}
buses: [ua, ui_in, uio_in, uo_out, uio_out, uio_oe]
usable_analog: 6
