version: 1
title: AbuShawish's amplifier with programmable gain and band
reference: 'I. AbuShawish et al., "Biomedical Amplifiers Design Based on Pseudo-resistors: A Review"'
cell: abushawish_prog
bench:
  supplies: {vdd: 1, vss: 0}
  levels: {vcm: 0.5}
  currents: {ibias: -16.5n, itune: 0.85n}
  input: [inp, inn]
  output: out
  load: {c: 30p}
  band: [1.4, 10k]
  tone: {frequency: 4k, vpp: 1m}
  two_tone: {frequency: 6.5k, vpp: 2m}
  nodesets: {"*_sum?": 0.5, "*.mid": 0.5, "mid?": 0.5, out: 0.5}
  loops:
    first: {gates: [first.p_a1, first.n_b1, first.p_b2, first.n_a2, first.p_a3, first.n_b3],
            against: [first.p_b1, first.n_a1, first.p_a2, first.n_b2, first.p_b3, first.n_a3]}
    common_mode: {gates: [first.moutp, first.moutn]}
    second: {gates: [second.p_b1, second.n_a1, second.p_a2, second.n_b2, second.p_b3, second.n_a3]}
  modes:
    default: {measure: [default, offset_mv, im3_db, iip3_dbm, startup_error_mv]}
    narrow:
      currents: {ibias: -45p}
      measure: [gain_db, f_low_hz, f_high_hz, power_uw, phase_margin_deg]
    spikes: {currents: {itune: 150n}, measure: [gain_db, f_low_hz, f_high_hz, power_uw]}
  studies:
    - title: Upper corner against the reference current
      metrics: [f_high_hz, power_uw]
      sweep: {currents.ibias: [-45p, -300p, -1n, -4n, -16.5n]}
    - title: Lower corner against the tuning current
      metrics: f_low_hz
      sweep: {currents.itune: [0.85n, 3n, 10n, 40n, 150n]}
    - title: Gain by the input capacitors
      metrics: [gain_db, f_low_hz, f_high_hz]
      curves: [Frequency response]
      note: >-
        The paper has 44.3 and 65 dB. As there, the capacitors are changed in the design, and the load makes up for
        their effect on the upper corner.
      cases:
        7.8 and 0.6 pF: {params: {c1: 7.8p, c3: 0.6p}, load: {c: 68p}}
        11.7 and 1.4 pF: {}
        20 and 2.9 pF: {params: {c1: 20p, c3: 2.9p}, load: {c: 13p}}
published:
  default: {gain_db: 54.9, f_low_hz: 1.4, f_high_hz: 10k, power_uw: 3.28, thd_db: -43.3, im3_db: -40.59}
  narrow: {f_high_hz: 50}
  spikes: {f_low_hz: 100}
limits:
  default:
    gain_db: {min: 53.9, max: 55.9}
    f_low_hz: {max: 1.4}
    f_high_hz: {min: 8500, max: 11500}
    power_uw: {max: 4}
    phase_margin_deg: {min: 60}
    startup_error_mv: {max: 10}
  narrow:
    f_high_hz: {max: 50}
    phase_margin_deg: {min: 60}
  spikes:
    f_low_hz: {min: 100}
