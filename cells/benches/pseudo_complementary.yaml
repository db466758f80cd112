version: 1
title: Complementary pseudo-resistor
cell: pseudo_complementary
bench:
  kind: resistor
  input: [a, b]
  supplies: {vdd: 1.2, vss: 0}
  levels: {vn: 0.755, vp: 0.5}
  nodesets: {"mid?": 0.6}
  studies:
    - title: Against temperature
      metrics: [resistance_gohm, leakage_fa]
      sweep: {temp: [0, 27, 37, 60, 85]}
    - title: Against bias
      metrics: resistance_gohm
      sweep: {levels.vn: [0.7, 0.755, 0.8, 0.9]}
limits:
  default:
    gmin_change_pct: {min: -1, max: 1}
