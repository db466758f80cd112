version: 1
title: Cascode bias
cell: bias_cascode
bench:
  kind: dc
  supplies: {vdd: 1.2, vss: 0}
  currents: {ibias: -30n}
  output: [ibias, vcp, vbn, vcn]
