version: 1
title: CTAT current generator
cell: bias_ctat
bench:
  kind: dc
  supplies: {vdd: 1.2, vss: 0}
  levels: {out: 0.4}
  nodesets: {"core.v[dr]": 0.35, vbp: 0.8}
  studies:
    - title: Against temperature
      metrics: out_na
      sweep: {temp: [-20, 0, 27, 50, 85]}
