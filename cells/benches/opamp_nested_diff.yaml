version: 1
title: Fully differential nested-current-mirror op-amp
cell: opamp_nested_diff
bench:
  kind: ota
  supplies: {vdd: 1, vss: 0}
  currents: {ibias: -16.5n}
  input: [inp, inn]
  output: [outp, outn]
  load: {c: 100p}
  swing: 0.15
  levels: {vcm: 0.5}
  nodesets: {"out?": 0.5}
  loops:
    common_mode: {gates: [core.moutp, core.moutn]}
limits:
  default:
    phase_margin_deg: {min: 60}
