version: 1
title: AbuShawish's two-stage amplifier
reference: 'I. AbuShawish et al., "Biomedical Amplifiers Design Based on Pseudo-resistors: A Review"'
cell: abushawish
params: {resistors: linear}
bench:
  supplies: {vdd: 0.6, vss: -0.6}
  levels: {vcm: 0}
  currents: {ibias: -30n, itune: 1n}
  input: [inp, inn]
  output: out
  load: {c: 1p}
  band: [0.1, 678]
  tone: {frequency: 250, vpp: 1m}
  two_tone: {frequency: 55, vpp: 2m}
  nodesets: {"*_sum?": 0, "*.mid": 0, "mid?": 0, out: 0, "first.foot?": -0.41, first.cmfb: 0.03}
  loops:
    first: {gates: first.m1, against: first.m2}
    common_mode: {gates: [first.m3, first.m4, first.m5, first.m6]}
    second: {gates: second.m1}
  measure: [default, offset_mv, im3_db, iip3_dbm, noise_low_nvrthz, noise_tone_nvrthz, startup_error_mv]
  studies:
    - title: The three choices of pseudo-resistor (Table II)
      metrics: [gain_db, f_low_hz, f_high_hz, noise_low_nvrthz, noise_tone_nvrthz, power_uw, thd_db, im3_db, iip3_dbm]
      across: &choices
        conventional: {params: {resistors: conventional}}
        mixed: {params: {resistors: mixed}}
        linear: {params: {resistors: linear}}
      published:
        "":
          gain_db: [54.6, 54.9, 54.9]
          f_high_hz: [650, 678.2, 678.5]
          noise_low_nvrthz: [70200, 41660, 24760]
          noise_tone_nvrthz: [405.33, 312.8, 320]
          power_uw: [4.69, 4.69, 4.69]
          thd_db: [-54.1, -50.2, -60.8]
          im3_db: [-33.22, -46.49, -49]
          iip3_dbm: [22.6, 22.94, 24.9]
      note: >-
        At the default sizes the paper's ranking does not hold on sky130: the conventional resistors distort least, and
        the noise is much the same. The source-follower type saturates at a small current, which distorts low tones.
    - title: Distortion against frequency
      metrics: thd_db
      sweep: {tone.frequency: [50, 100, 250, 450, 650]}
      cases: *choices
    - title: Lower corner against the tuning current
      metrics: f_low_hz
      sweep: {currents.itune: [1n, 1.5n, 2n]}
      note: The paper has 1.54, 2.1 and 2.6 Hz.
published:
  default:
    {gain_db: 54.9, f_low_hz: 1.54, f_high_hz: 678.5, power_uw: 4.69, thd_db: -60.8, im3_db: -49, iip3_dbm: 24.9,
     noise_low_nvrthz: 24760, noise_tone_nvrthz: 320}
limits:
  default:
    gain_db: {min: 53.9, max: 55.9}
    f_low_hz: {min: 1.027, max: 2.31}
    f_high_hz: {min: 577, max: 780}
    power_uw: {max: 5}
    thd_db: {max: -54}
    phase_margin_deg: {min: 60}
    startup_error_mv: {max: 10}
notes:
  - >-
    Our IIP3 is referred to the input, in 50 Ω. The paper's is above what its supply can swing, and agrees with its
    own IM3 only if it is referred to the output; add the gain to ours to compare.
  - The paper states no load; this one is 1 pF.
