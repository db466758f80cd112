version: 1
title: Double complementary pseudo-resistor, and every other kind beside it
cell: pseudo_double_complementary
bench:
  kind: resistor
  input: [a, b]
  supplies: {vdd: 1.2, vss: 0}
  levels: {vn: 0.755, vp: 0.5}
  nodesets: {"mid?": 0.6}
  studies:
    - title: Against temperature
      metrics: [resistance_gohm, leakage_fa]
      sweep: {temp: [0, 27, 37, 60, 85]}
    - title: Against bias
      metrics: resistance_gohm
      sweep: {levels.vn: [0.7, 0.755, 0.8, 0.9]}
    - title: Every kind
      metrics: [resistance_gohm, resistance_spread, leakage_fa, gmin_change_pct]
      curves: [Current, Incremental resistance, Impedance]
      note: Each kind has its default sizes and the bias of its own bench.
      cases:
        MOS-bipolar: {cell: pseudo_mos_bipolar}
        back to back: {cell: pseudo_back_to_back}
        complementary: {cell: pseudo_complementary}
        double complementary: {}
        two NMOS: {cell: pseudo_two_nmos}
        Tajalli: {cell: pseudo_tajalli}
        Kassiri: {cell: pseudo_kassiri}
        source follower: {cell: pseudo_source_follower}
        Nagulapalli: {cell: pseudo_nagulapalli}
    - title: Every kind against temperature
      metrics: resistance_gohm
      sweep: {temp: [0, 37, 85]}
      cases:
        MOS-bipolar: {cell: pseudo_mos_bipolar}
        back to back: {cell: pseudo_back_to_back}
        complementary: {cell: pseudo_complementary}
        double complementary: {}
        two NMOS: {cell: pseudo_two_nmos}
        Tajalli: {cell: pseudo_tajalli}
        Kassiri: {cell: pseudo_kassiri}
        source follower: {cell: pseudo_source_follower}
        Nagulapalli: {cell: pseudo_nagulapalli}
limits:
  default:
    gmin_change_pct: {min: -1, max: 1}
