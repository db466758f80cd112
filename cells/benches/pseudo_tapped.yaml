version: 1
title: Pseudo-resistor behind a divider
cell: pseudo_tapped
bench:
  kind: resistor
  input: [a, b]
  supplies: {vdd: 1.8, vss: 0}
  levels: {vcm: 0.9, clear: 0}
  currents: {ibias: 40n}
  swing: 0.5
  nodesets: {vbp: 1.35, vbt: 0.26, core.gate: 0.45}
  studies:
    - {title: Against temperature, metrics: [resistance_gohm, leakage_fa], sweep: {temp: [0, 27, 37, 60]}}
limits:
  default:
    resistance_gohm: {min: 330, max: 550}
    resistance_spread: {max: 3}
    gmin_change_pct: {min: -1, max: 1}
