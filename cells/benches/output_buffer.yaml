version: 1
title: Output buffer
cell: output_buffer
bench:
  supplies: {vdd: 1.8, vss: 0}
  currents: {ibias: 40n}
  input: in
  output: out
  load: {series: 500, c: 105p, r: 1meg, to: ground}
  pad_leakage: 2n
  band: [0.5, 150]
  tone: {frequency: 10, vpp: 1}
  nodesets: {out: 0.9, core.common: 0.45, core.turn: 1.45, core.drive: 1.35}
  loops: {main: {gates: core.in_minus}}
  measure: [gain_db, f_high_hz, offset_mv, thd_pct, noise_uvrms, power_uw, phase_margin_deg, output_impedance_kohm]
  modes:
    probe: {}
    capacitor: {load: {series: 500, c: 105p}}
limits:
  probe: {gain_db: {min: -0.1, max: 0.1}, thd_pct: {max: 0.5}, phase_margin_deg: {min: 60}}
  capacitor: {phase_margin_deg: {min: 60}}
