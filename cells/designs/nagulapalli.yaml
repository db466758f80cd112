version: 1
title: Nagulapalli's amplifier with a linear tunable pseudo-resistor
reference: R. Nagulapalli et al., "A High Value, Linear and Tunable CMOS Pseudo Resistor for Bio-medical Applications"
cell: nagulapalli
params: {input_units: 72}
layout: {stack_capacitors: true}

bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, t0: 0, t1: 0}
  currents: {ibias: -30n}
  input: in
  output: out
  load: {c: 1p}
  band: [0.85, 20k]
  tone: {frequency: 1k, vpp: 5m}
  nodesets: {sum: 0.6, out: 0.6, "*.mid": 0.6, "*.v[dr]": 0.35, "*.vbp": 0.7}
  loops:
    main: {gates: [opamp.m1, opamp.mc1]}
    ctat: {gates: [r.ctat.m6, r.ctat.m7]}
  modes:
    default:
      measure: [default, current_ua, offset_mv, startup_error_mv]
    tuned: {levels: {t0: 1.2, t1: 1.2}, measure: [gain_db, f_low_hz, f_high_hz, current_ua]}
  studies:
    - title: Tuning
      metrics: [f_low_hz, current_ua]
      curves: [Frequency response]
      cases:
        t1 t0 = 00: {}
        t1 t0 = 01: {levels: {t0: 1.2}}
        t1 t0 = 10: {levels: {t1: 1.2}}
        t1 t0 = 11: {mode: tuned}
    - title: Resistance against swing
      metrics: [resistance_gohm, resistance_spread]
      curves: [Incremental resistance]
      note: >-
        The paper has the proposed resistor varying by 11% and Kassiri's by 19%. That order holds on sky130, but the
        linearity does not: over ±0.3 V every kind varies by a large factor, and the two older ones by less.
      cases:
        Harrison: {cell: pseudo_mos_bipolar}
        Tajalli: {cell: pseudo_tajalli}
        Kassiri: {cell: pseudo_kassiri}
        proposed: {cell: pseudo_nagulapalli}
    - title: Resistance against bias
      metrics: resistance_gohm
      sweep: {currents.ibias: [0.5n, 1n, 2n, 5n, 10n, 20n]}
      cases:
        proposed: {cell: pseudo_nagulapalli}
    - title: Resistance against temperature
      metrics: resistance_gohm
      sweep: {temp: [0, 27, 50, 80]}
      note: As the paper claims, the CTAT bias lessens the drift.
      cases:
        CTAT bias: {cell: pseudo_nagulapalli_ctat}
        constant bias:
          cell: pseudo_nagulapalli
          params: {n_size: 0.42/0.5, p_size: 0.42/1, n_follower: 16/1}
          currents: {ibias: 4.3n}
published:
  default: {gain_db: 31, f_low_hz: 0.85, f_high_hz: 20k, noise_uvrms: 1.8, current_ua: 0.95, area_mm2: 0.05}
limits:
  default:
    gain_db: {min: 30, max: 32}
    f_low_hz: {min: 0.567, max: 1.275}
    f_high_hz: {min: 15k}
    current_ua: {max: 1.1}
    phase_margin_deg: {min: 60}
    startup_error_mv: {max: 10}
    area_mm2: {max: 0.05}
  tuned:
    f_low_hz: {min: 8.5}
notes:
  - >-
    The published noise has no stated band. Over this one, 0.85 Hz to 20 kHz, it is below the shot-noise floor of
    the published current.
  - The paper's supply is 1 V and this one 1.2 V. The paper states no load; this one is 1 pF.
