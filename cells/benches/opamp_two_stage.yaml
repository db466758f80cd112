version: 1
title: Two-stage op-amp
cell: opamp_two_stage
bench:
  kind: ota
  supplies: {vdd: 1.2, vss: 0}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: out
  load: {c: 1p}
  swing: 0.15
  nodesets: {out: 0.6}
limits:
  default:
    open_loop_margin_deg: {min: 60}
