version: 1
title: Voltage-combiner OTA
cell: ota_voltage_combiner
bench:
  kind: ota
  supplies: {vdd: 3.3, vss: 0}
  currents: {ibias: -8n}
  input: [inp, inn]
  output: [outp, outn]
  load: {c: 1.55p}
  swing: 0.15
  levels: {vcm: 1.65, emg: 0}
  nodesets: {"out?": 1.65, cmfb: 0.9}
  loops:
    common_mode: {gates: [ndp, ndn, nep, nen]}
limits:
  default:
    phase_margin_deg: {min: 60}
