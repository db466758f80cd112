version: 1
title: Harrison and Charles's neural amplifier
reference: Zhang and Zhao, "Biomedical Sensing Circuit", after Harrison and Charles
cell: harrison
params:
  gain: 100
  unit: 200 fF
layout: {stack_capacitors: true}

bench:
  supplies: {vdd: 2.5, vss: -2.5}
  levels: {ref: 0}
  currents: {ibias: -333 nA}
  input: [inp, inn]
  output: out
  load: {c: 15 pF}
  band: [0.025, 7.2k]
  tone: {frequency: 1k, vpp: 1 mV}
  nodesets: {"sum?": 0, out: 0, "r?.mid": 0}
  measure: [default, noise_model_uvrms, offset_mv, offset_recovery_s, startup_s]
  loops:
    main: {gates: ota.core.m1}
  devices:
    ota.core.m1: {ic: 0.43, gm_id: 20.6}
    ota.core.m2: {ic: 0.43, gm_id: 20.6}
    ota.core.m3: {ic: 110, gm_id: 2.5}
    ota.core.m4: {ic: 110, gm_id: 2.5}
    ota.core.m5: {ic: 110, gm_id: 2.5}
    ota.core.m6: {ic: 110, gm_id: 2.5}
    ota.core.m7: {ic: 171, gm_id: 2.0}
    ota.core.m8: {ic: 171, gm_id: 2.0}
    ota.bias.mref: {ic: 171, gm_id: 2.0}
    ota.core.mtail: {ic: 171, gm_id: 2.0}
    ota.core.mcn2: {ic: 7.8, gm_id: 8.1}
    ota.core.mcp: {ic: 43, gm_id: 3.9}
published:
  default: {gain_db: 39.5, f_low_hz: 0.025, f_high_hz: 7.2k, noise_uvrms: 2.2, nef: 4, power_uw: 80, area_mm2: 0.16}
limits:
  default:
    gain_db: {min: 38.8, max: 40.2}
    f_low_hz: {max: 0.2}
    f_high_hz: {min: 6120, max: 8280}
    noise_uvrms: {max: 3.5}
    power_uw: {max: 90}
    phase_margin_deg: {min: 60}
    area_mm2: {max: 0.04}
