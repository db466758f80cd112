version: 1
title: Low-noise amplifier
cell: lna
bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, ap: 0}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: [outp, outn]
  load: {c: 1p}
  band: [0.5, 8.2k]
  nodesets: {"*.sum?": 0.6, "*.mid*": 0.6, "out?": 0.6, "*.foot?": 0.26, "*.cmfb": 0.7}
  loops:
    differential: {gates: core.ota.m1, against: core.ota.m2}
    common_mode: {gates: [core.ota.m3, core.ota.m4, core.ota.m5, core.ota.m6]}
  modes:
    lfp: {}
    ap: {levels: {ap: 1.2}, band: [300, 8.2k]}
  studies:
    - title: Lower corner of the proposed and the conventional LNA
      metrics: [f_low_hz, gain_db]
      cases:
        proposed: {}
        conventional: {cell: lna_conventional}
      across:
        FF −40 °C +10%: {corner: ff, temp: -40, supply: 1.1}
        SS 85 °C −10%: {corner: ss, temp: 85, supply: 0.9}
        TT 27 °C: {}
      published:
        proposed: {f_low_hz: [0.4, 2, 0.65]}
        conventional: {f_low_hz: [4.6, 21, 8.2]}
    - title: Lower corner over process, at 27 °C
      metrics: f_low_hz
      sweep: {corner: [tt, ss, ff, sf, fs]}
      cases:
        proposed: {}
        conventional: {cell: lna_conventional}
    - title: Distortion of the proposed and the conventional LNA
      metrics: thd_db
      sweep: {tone.vpp: [0.5m, 1m, 2m, 4m]}
      cases:
        proposed: {}
        conventional: {cell: lna_conventional}
limits:
  lfp:
    phase_margin_deg: {min: 60}
