version: 1
name: ashayeri_afe
title: Tunable neural front end
reference: >-
  M. Ashayeri and M. Yavari, "A front-end amplifier with tunable bandwidth and high value pseudo resistor
  for neural recording implants", 2021
cell: ashayeri_afe

layout: {stack_capacitors: true}

bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, hr: 1.2, ap: 0, g0: 1.2, g1: 1.2, g2: 1.2}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: out
  load: {c: 1p}
  band: [0.5, 8.2k]
  tone: {frequency: 1k, vpp: 1m}
  nodesets:
    "*.sum*": 0.6
    "*.mid*": 0.6
    lna_?: 0.6
    band: 0.6
    out: 0.6
    lna.ota.foot?: 0.26
    lna.ota.fold?: 0.36
    lna.ota.cmfb: 0.7
    lna.ota.tail: 0.9
    ibias: 0.8
    vbn: 0.41
    vcn: 0.55
    vcp: 0.62
    vn: 0.75
    vp: 0.5
  loops:
    lna: {gates: lna.ota.m1, against: lna.ota.m2}
    common_mode: {gates: [lna.ota.m3, lna.ota.m4, lna.ota.m5, lna.ota.m6]}
    filter: {gates: bpf.ota.m2}
    vga: {gates: vga.ota.m1}
  modes:
    hr: {measure: [default, noise_model_uvrms, offset_mv, electrode_offset_db, offset_recovery_s, startup_error_mv, startup_s]}
    lr:
      levels: {hr: 0}
      band: [0.5, 4.15k]
      measure: [gain_db, f_low_hz, f_high_hz, noise_uvrms, nef, pef, power_uw, thd_db]
    ap:
      levels: {ap: 1.2}
      band: [300, 8.2k]
      measure: [gain_db, f_low_hz, f_high_hz, noise_uvrms, power_uw]
    gain0: {levels: {g0: 0, g1: 0, g2: 0}, measure: gain_db}
    gain1: {levels: {g0: 1.2, g1: 0, g2: 0}, measure: gain_db}
    gain2: {levels: {g0: 0, g1: 1.2, g2: 0}, measure: gain_db}
    gain3: {levels: {g0: 1.2, g1: 1.2, g2: 0}, measure: gain_db}
    gain4: {levels: {g0: 0, g1: 0, g2: 1.2}, measure: gain_db}
    gain5: {levels: {g0: 1.2, g1: 0, g2: 1.2}, measure: gain_db}
    gain6: {levels: {g0: 0, g1: 1.2, g2: 1.2}, measure: gain_db}
    gain7: {levels: {g0: 1.2, g1: 1.2, g2: 1.2}, measure: gain_db}

published:
  hr:
    gain_db: 55.2
    f_low_hz: 0.8
    f_high_hz: 8.2k
    noise_uvrms: 2.1
    nef: 1.7
    pef: 2.89
    power_uw: 3.6
    thd_db: -46.3
    cmrr_db: 98.3
    psrr_db: 92.5
    area_mm2: 0.048
  lr: {gain_db: 55.2, f_low_hz: 0.8, f_high_hz: 4.15k, noise_uvrms: 1.7, power_uw: 2.9, thd_db: -43.7}
  ap: {f_low_hz: 300}
  gain0: {gain_db: 45}
  gain7: {gain_db: 55.2}

limits:
  hr:
    gain_db: {min: 54.2, max: 56.2, max_delta: 0.3}
    f_low_hz: {min: 0.534, max: 1.2}
    f_high_hz: {min: 7380, max: 9020, max_delta_pct: 5}
    noise_uvrms: {max: 5.0}
    power_uw: {max: 3.8}
    thd_db: {max: -46}
    cmrr_db: {min: 70}
    psrr_db: {min: 60}
    phase_margin_deg: {min: 60}
    electrode_offset_db: {min: -0.05, max: 0.05}
    startup_error_mv: {max: 10}
    area_mm2: {max: 0.024}
  lr:
    gain_db: {min: 54.2, max: 56.2, max_delta: 0.3}
    f_high_hz: {min: 3735, max: 4565, max_delta_pct: 5}
    noise_uvrms: {max: 4.1}
    power_uw: {max: 3.2}
  ap:
    gain_db: {max_delta: 0.3}
    f_low_hz: {min: 200, max: 450}
    f_high_hz: {max_delta_pct: 5}
  gain0: {gain_db: {min: 44, max: 46, max_delta: 0.3}}
  gain1: {gain_db: {max_delta: 0.3}}
  gain2: {gain_db: {max_delta: 0.3}}
  gain3: {gain_db: {max_delta: 0.3}}
  gain4: {gain_db: {max_delta: 0.3}}
  gain5: {gain_db: {max_delta: 0.3}}
  gain6: {gain_db: {max_delta: 0.3}}
  gain7: {gain_db: {min: 54.2, max: 56.2, max_delta: 0.3}}

char:
  modes: [hr, lr]
  limit_temps: [37]
  limits:
    gain_db: {min: 53.8, max: 56.7}
  mean_limits:
    cmrr_db: {min: 70}
    psrr_db: {min: 60}
  studies:
    - title: Lower corner of the LNA over process, supply and temperature (the paper's Table 1)
      metrics: f_low_hz
      cases:
        proposed: {cell: lna}
        conventional: {cell: lna_conventional}
      across:
        FF −40 °C +10%: {corner: ff, temp: -40, supply: 1.1}
        SS 85 °C −10%: {corner: ss, temp: 85, supply: 0.9}
        TT 27 °C: {}
      published:
        proposed: {f_low_hz: [0.4, 2, 0.65]}
        conventional: {f_low_hz: [4.6, 21, 8.2]}
    - title: The front end over process and supply, at 37 °C (the paper's Table 2)
      metrics: [gain_db, f_low_hz, f_high_hz, power_uw, thd_db, noise_uvrms]
      cases:
        hr: {mode: hr, temp: 37}
        lr: {mode: lr, temp: 37}
      across:
        FF +10%: {corner: ff, supply: 1.1}
        SS −10%: {corner: ss, supply: 0.9}
        TT: {}
      published:
        hr:
          gain_db: [55.2, 55.2, 55.2]
          f_low_hz: [1, 0.58, 0.8]
          f_high_hz: [6.16k, 9.1k, 8.2k]
          power_uw: [5.85, 2.24, 3.6]
          thd_db: [-43.45, -38.56, -46.32]
          noise_uvrms: [1.86, 2.31, 2.1]
        lr:
          gain_db: [55.2, 55.2, 55.2]
          f_low_hz: [1, 0.58, 0.8]
          f_high_hz: [3.27k, 4.56k, 4.15k]
          power_uw: [4.73, 1.3, 2.9]
          thd_db: [-39.83, -34.32, -43.7]
          noise_uvrms: [1.51, 1.88, 1.7]

notes:
  - >-
    The published noise is out of this topology's reach. An input pair at 0.9 µA a side has a shot-noise floor of
    1.98 µV over 8.2 kHz at a slope factor of 1, and 2.5 to 2.8 µV at real ones.
  - >-
    The published CMRR and PSRR are Monte Carlo means. These are without mismatch, so the extracted figures show
    the layout's asymmetry alone; `afeflow char` gives the means.
  - The paper's supply is 1 V and this one 1.2 V. The paper states no load; this one is 1 pF.
