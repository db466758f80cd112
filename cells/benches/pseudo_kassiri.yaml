version: 1
title: Kassiri's pseudo-resistor
cell: pseudo_kassiri
bench:
  kind: resistor
  input: [a, b]
  supplies: {vdd: 1.2, vss: 0}
  currents: {ibias: 1n}
  nodesets: {mid: 0.6}
  studies:
    - title: Against temperature
      metrics: [resistance_gohm, leakage_fa]
      sweep: {temp: [0, 27, 37, 60, 85]}
    - title: Against bias
      metrics: resistance_gohm
      sweep: {currents.ibias: [0.25n, 0.5n, 1n, 2n, 4n]}
limits:
  default:
    gmin_change_pct: {min: -1, max: 1}
