version: 1
title: Two-NMOS pseudo-resistor
cell: pseudo_two_nmos
bench:
  kind: resistor
  input: [a, b]
  supplies: {vss: 0}
  common_mode: 0.6
  nodesets: {mid: 0.6}
  studies:
    - title: Against temperature
      metrics: [resistance_gohm, leakage_fa]
      sweep: {temp: [0, 27, 37, 60, 85]}
limits:
  default:
    gmin_change_pct: {min: -1, max: 1}
