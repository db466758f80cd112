version: 1
title: Duarte's voltage-combiner programmable-gain amplifier
reference: >-
  J. Duarte, "Energy-Efficient Programmable Gain Amplifier to a Biomedical Engineering and Healthcare Tunable
  Front-End Sensor"
cell: ota_voltage_combiner
bench:
  kind: ota
  supplies: {vdd: 3.3, vss: 0}
  levels: {vcm: 1.65, emg: 0}
  currents: {ibias: -8n}
  input: [inp, inn]
  output: [outp, outn]
  load: {c: 1.55p}
  nodesets: {"out?": 1.65, cmfb: 0.9}
  loops:
    common_mode: {gates: [ndp, ndn, nep, nen]}
  measure: [gain_db, f_high_hz, phase_margin_deg, open_loop_margin_deg, noise_uvrms, noise_flicker_uvrms,
            noise_thermal_uvrms, thd_pct, thd_db, dynamic_range_db, cmrr_db, psrr_db, current_ua, power_uw]
  modes:
    eog: {band: [0.1, 610.58], tone: {frequency: 8.545, vpp: 0.2m}}
    emg: {levels: {emg: 3.3}, band: [0.1, 921], tone: {frequency: 101.3, vpp: 2m}}
published:
  eog:
    gain_db: {pre: 61.83, post: 61.863}
    f_high_hz: {pre: 617.86, post: 610.58}
    phase_margin_deg: {pre: 82.32, post: 81.8}
    noise_uvrms: {pre: 23.2, post: 23.27}
    noise_flicker_uvrms: {pre: 15.14, post: 15}
    noise_thermal_uvrms: {pre: 8.1, post: 8.12}
    thd_pct: {pre: 0.277, post: 0.283}
    cmrr_db: {pre: 213.38, post: 144.55}
    psrr_db: {pre: 261.51, post: 165.17}
    area_mm2: 0.0043
  emg:
    gain_db: {pre: 49.658, post: 49.657}
    f_high_hz: {pre: 925.68, post: 921}
    phase_margin_deg: {pre: 87.22, post: 86.85}
    noise_uvrms: {pre: 45.3, post: 45.23}
    noise_flicker_uvrms: {pre: 36, post: 36.08}
    noise_thermal_uvrms: {pre: 21.79, post: 9.15}
    thd_pct: {pre: 0.0399, post: 0.0415}
    cmrr_db: {pre: 220.46, post: 167.23}
    psrr_db: {pre: 208.74, post: 140.1}
    area_mm2: 0.0043
limits:
  eog:
    <<: &both
      phase_margin_deg: {min: 75}
      thd_pct: {max: 0.3}
      cmrr_db: {min: 100}
      psrr_db: {min: 100}
      current_ua: {max: 1.2}
      area_mm2: {max: 0.0043}
    gain_db: {min: 60.363, max: 63.363, max_delta: 0.1}
    f_high_hz: {min: 519, max: 702, max_delta_pct: 2}
    noise_uvrms: {max: 23.27}
  emg:
    <<: *both
    gain_db: {min: 48.157, max: 51.157, max_delta: 0.1}
    f_high_hz: {min: 783, max: 1059, max_delta_pct: 2}
    noise_uvrms: {max: 45.23}
notes:
  - The paper states no load. This one is 1.55 pF on each output.
  - >-
    The paper's dynamic ranges, 143 and 69 dB, come from a transient spectrum with no noise in it. Ours is the input
    that gives 1% distortion over the input-referred noise, so the two are not set side by side.
