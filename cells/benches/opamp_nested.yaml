version: 1
title: Rail-to-rail nested-current-mirror op-amp
cell: opamp_nested
bench:
  kind: ota
  supplies: {vdd: 1, vss: 0}
  currents: {ibias: -16.5n}
  input: [inp, inn]
  output: out
  load: {c: 100p}
  swing: 0.15
  nodesets: {out: 0.5}
  studies:
    - title: Against the reference current
      metrics: [gain_db, gbw_hz, open_loop_margin_deg, power_uw]
      sweep: {currents.ibias: [-100p, -1n, -4n, -16.5n]}
limits:
  default:
    open_loop_margin_deg: {min: 60}
