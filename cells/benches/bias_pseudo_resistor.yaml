version: 1
title: Pseudo-resistor bias
cell: bias_pseudo_resistor
bench:
  kind: dc
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, ap: 0}
  currents: {ibias: -30n}
  output: [vn, vp]
  modes:
    lfp: {}
    ap: {levels: {ap: 1.2}}
