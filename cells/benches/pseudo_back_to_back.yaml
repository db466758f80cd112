version: 1
title: Back-to-back pseudo-resistor
cell: pseudo_back_to_back
bench:
  kind: resistor
  input: [a, b]
  common_mode: 0.6
  levels: {vtune: 0.27}
  nodesets: {mid: 0.6}
  studies:
    - title: Against temperature
      metrics: [resistance_gohm, leakage_fa]
      sweep: {temp: [0, 27, 37, 60, 85]}
    - title: Against bias
      metrics: resistance_gohm
      sweep: {levels.vtune: [0.1, 0.2, 0.27, 0.35]}
limits:
  default:
    gmin_change_pct: {min: -1, max: 1}
