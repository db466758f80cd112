version: 1
title: Capacitive-feedback stage
cell: feedback_stage
bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: out
  load: {c: 1p}
  tone: {frequency: 1k, vpp: 5m}
  nodesets: {"sum?": 0.6, "r?.mid": 0.6, out: 0.6}
  loops:
    main: {gates: ota.core.m1}
limits:
  default:
    phase_margin_deg: {min: 60}
