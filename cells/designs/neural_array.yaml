version: 1
name: neural_array
title: An array of current-reuse channels with one reference electrode
cell: neural_array
params: {channels: 4}

layout: {stack_capacitors: true, keep: [lna, second_stage]}

bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, g0: 1.2, g1: 1.2, g2: 1.2, lr: 0, ap: 0, reset: 0}
  input: [in0, ref]
  output: out0
  channels: {instances: "ch*", source: 100k, reference: 1k}
  load: {c: 1p}
  band: [0.5, 8.2k]
  tone: {frequency: 1k, vpp: 1m}
  nodesets:
    {"*.lna.sum?": 0.5, "*.lna.r?_mid": 0.5, "*.lna.rest": 0.5, "*.lna.follow": 0.5, "ch*.mid?": 0.5,
     "*.lna.bottom": 0.18, "*.lna.inner?": 0.5, "*.lna.common": 0.18, "*.lna.top": 0.86, "*.lna.*_gate": 0.24,
     "*.second.sum?": 0.6, "*.second.r?_mid": 0.6, "out*": 0.6, "*.second.*_gate": 0.34,
     vbp: 0.8, vbn: 0.4, vbr: 0.24, bias.vr: 0.045, bias.reference.wake: 0}
  loops:
    lna: {gates: "ch0.lna.?_in_p", against: "ch0.lna.?_in_n"}
    common_mode: {gates: [ch0.lna.cm_p, ch0.lna.cm_n]}
    booster_common_mode: {gates: [ch0.lna.level_p, ch0.lna.level_n]}
    second: {gates: ch0.second.ota.in_minus}

limits:
  default:
    gain_db: {min: 54.2, max: 56.2}
    f_low_hz: {min: 0.533, max: 1.2}
    f_high_hz: {min: 7380, max: 9020}
    cmrr_db: {min: 80}
    psrr_db: {min: 70}
    phase_margin_deg: {min: 60}
    gain_spread_db: {max: 0.05}
    f_high_spread_pct: {max: 1}
    crosstalk_db: {max: -60}

char:
  metrics: [gain_db, f_low_hz, f_high_hz, noise_uvrms, nef, power_uw, cmrr_db, psrr_db]
  temps: [0, 27, 60]
  mean_limits: {cmrr_db: {min: 80}, psrr_db: {min: 70}}
