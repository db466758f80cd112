version: 1
name: ecg_channel
title: ECG channel for three electrodes and a scope
cell: ecg_channel

# The room in a 1x2 Tiny Tapeout tile.
layout:
  outline: {width: 150, height: 209}

bench:
  supplies: {vdd: 1.8, vss: 0}
  levels: {reset: 0}
  input: [inp, inn]
  output: out
  load: {series: 500, c: 35p, r: 1meg, to: ground}  # the pad, then a probe
  pad_leakage: 2n
  electrodes: {r: 51k, c: 47n, imbalance: 1, cable: 20p}
  body: {pin: body, mains: 10, coupling: 200p}
  settling: {step: 300m, longest: 4}
  band: [0.5, 150]
  tone: {frequency: 10, vpp: 10m}
  nodesets:
    {"*.common": 0.45, "*.turn": 1.45, "*buffer.drive": 1.35, "first.sum?": 0.8, vcm: 0.88, mid: 0.88, second.filter: 0.88,
     out_core: 0.88, body_core: 0.88, body.drive: 0.85, second.sum: 0.88, second.r.tap: 0.88, second.r.well: 0.88,
     second.r.gate: 0.43, common_mode.level: 0.88, "*ota.left": 1.08, "*ota.right": 1.08, body.left: 1.32,
     body.right: 1.32, "*.fold": 0.55, "*.up_*_x": 1.65, "*.across_*_x": 1.65, "*.down_*_x": 0.15, vbp: 1.35, vbn: 0.44,
     vbt: 0.26, vr: 0.05, reference.wake: 0, clear: 0, detector.calm: 1.8, detector.clear_b: 1.8, detector.alarm: 0,
     detector.fed: 1.8, detector.timer: 0, late: 0, clear_b: 1.8}
  loops:
    first: {gates: first.ota.in_minus}
    second: {gates: second.ota.in_minus}
    buffer: {gates: second.buffer.in_minus}
    common_mode: {gates: common_mode.buffer.in_minus}
    body: {gates: body.in_minus}
  modes:
    default: {}
    unloaded:
      load: {}
      measure: [gain_db, f_high_hz, phase_margin_deg]
    long_cable:
      load: {series: 500, c: 105p, r: 1meg, to: ground}
      measure: [gain_db, f_high_hz, phase_margin_deg]

limits:
  default:
    gain_db: {min: 39.5, max: 40.5}
    f_low_hz: {max: 0.67}
    f_high_hz: {min: 120, max: 180}
    noise_uvrms: {max: 3.5}
    power_uw: {max: 8}
    thd_pct: {max: 1}
    phase_margin_deg: {min: 60}
    input_impedance_gohm: {min: 0.1}
    cmrr_electrode_db: {min: 89}
    cm_range_v: {min: 0.3}
    startup_s: {max: 1}
    offset_recovery_s: {max: 1}
    leakage_margin_fa: {min: 100}
  unloaded:
    phase_margin_deg: {min: 60}
  long_cable:
    phase_margin_deg: {min: 60}

char:
  metrics: [gain_db, f_low_hz, f_high_hz, noise_uvrms, power_uw]
  temps: [0, 37, 60]
  limits: {gain_db: {min: 39, max: 41}}
