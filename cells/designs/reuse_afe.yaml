version: 1
name: reuse_afe
title: Current-reuse front end with replica-biased pseudo-resistors
cell: reuse_afe

layout: {stack_capacitors: true}

bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, g0: 1.2, g1: 1.2, g2: 1.2, lr: 0, ap: 0, reset: 0}
  input: [inp, inn]
  output: out
  load: {c: 1p}
  band: [0.5, 8.2k]
  tone: {frequency: 1k, vpp: 1m}
  nodesets:
    {"lna.sum?": 0.5, "lna.r?_mid": 0.5, lna.rest: 0.5, lna.follow: 0.5, "mid?": 0.5, lna.bottom: 0.18,
     "lna.inner?": 0.5, lna.common: 0.18, lna.top: 0.86, "lna.*_gate": 0.24,
     "second.sum?": 0.6, "second.r?_mid": 0.6, out: 0.6, "second.*_gate": 0.34,
     vbp: 0.8, vbn: 0.4, vbr: 0.24, vr: 0.045, reference.wake: 0}
  loops:
    lna: {gates: "lna.?_in_p", against: "lna.?_in_n"}
    common_mode: {gates: [lna.cm_p, lna.cm_n]}
    booster_common_mode: {gates: [lna.level_p, lna.level_n]}
    second: {gates: second.ota.in_minus}
  reset: {pin: reset, width: 50m, overload: 0.1}
  modes:
    hr: {measure: [default, noise_pessimistic_uvrms, noise_model_uvrms]}
    lr:
      levels: {lr: 1.2}
      band: [0.5, 4.15k]
      measure: [gain_db, f_low_hz, f_high_hz, noise_uvrms, nef, power_uw, phase_margin_deg]
    ap:
      levels: {ap: 1.2}
      band: [300, 8.2k]
      measure: [gain_db, f_low_hz, f_high_hz, noise_uvrms, nef, power_uw, phase_margin_deg]
    lowest_gain:
      levels: {g0: 0, g1: 0, g2: 0}
      measure: [gain_db, f_low_hz, f_high_hz, noise_uvrms]
  studies:
    - title: Gain steps
      metrics: [gain_db, f_high_hz]
      curves: [Frequency response]
      cases:
        "0": {levels: {g2: 0, g1: 0, g0: 0}}
        "1": {levels: {g2: 0, g1: 0}}
        "2": {levels: {g2: 0, g0: 0}}
        "3": {levels: {g2: 0}}
        "4": {levels: {g1: 0, g0: 0}}
        "5": {levels: {g1: 0}}
        "6": {levels: {g0: 0}}
        "7": {}

limits:
  hr:
    gain_db: {min: 54.2, max: 56.2}
    f_low_hz: {min: 0.533, max: 1.2}
    f_high_hz: {min: 7380, max: 9020}
    nef: {max: 2.0}
    power_uw: {max: 3.6}
    thd_db: {max: -55}
    cmrr_db: {min: 80}
    psrr_db: {min: 70}
    phase_margin_deg: {min: 60}
    recovery_ms: {max: 100}
    leakage_margin_fa: {min: 100}
    area_mm2: {max: 0.020}
  lr:
    f_high_hz: {min: 3735, max: 4565}
    phase_margin_deg: {min: 60}
  ap:
    f_low_hz: {min: 200, max: 450}
    phase_margin_deg: {min: 60}
  lowest_gain:
    gain_db: {min: 44, max: 46}

char:
  modes: [hr]
  metrics: [gain_db, f_low_hz, f_high_hz, noise_uvrms, nef, power_uw, cmrr_db, psrr_db]
  temps: [0, 27, 60]
  supplies: [0.9, 1, 1.1]
  # The targets: the largest f low is at most three times the smallest, and the gain is within 1.5 dB of nominal.
  limits: {f_low_hz: {min: 0.53, max: 1.59}, gain_db: {min: 54.2, max: 56.2}}
  mean_limits: {cmrr_db: {min: 80}, psrr_db: {min: 70}}
