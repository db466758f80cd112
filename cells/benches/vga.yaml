version: 1
title: Variable-gain amplifier
cell: vga
bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, ap: 0, g0: 1.2, g1: 1.2, g2: 1.2}
  currents: {ibias: -30n}
  input: in
  output: out
  load: {c: 1p}
  band: [0.5, 8.2k]
  tone: {frequency: 1k, vpp: 180m}
  nodesets: {"*.sum*": 0.6, "*.mid*": 0.6, out: 0.6}
  loops:
    main: {gates: core.ota.m1}
  modes:
    gain7: {measure: [gain_db, f_low_hz, f_high_hz, noise_uvrms, power_uw, thd_db, psrr_db]}
    gain6: {levels: {g0: 0, g1: 1.2, g2: 1.2}, measure: [gain_db, f_high_hz]}
    gain5: {levels: {g0: 1.2, g1: 0, g2: 1.2}, measure: [gain_db, f_high_hz]}
    gain4: {levels: {g0: 0, g1: 0, g2: 1.2}, measure: [gain_db, f_high_hz]}
    gain3: {levels: {g0: 1.2, g1: 1.2, g2: 0}, measure: [gain_db, f_high_hz]}
    gain2: {levels: {g0: 0, g1: 1.2, g2: 0}, measure: [gain_db, f_high_hz]}
    gain1: {levels: {g0: 1.2, g1: 0, g2: 0}, measure: [gain_db, f_high_hz]}
    gain0: {levels: {g0: 0, g1: 0, g2: 0}, measure: [gain_db, f_high_hz]}
limits:
  gain7:
    phase_margin_deg: {min: 60}
  gain0:
    phase_margin_deg: {min: 60}
