# sky130's nominal parasitic coefficients: SkyWater's figures, as open_pdks gives them to Magic.
halo: 8           # µm; nothing further from an edge is seen by it
fringe_decay: 0.02  # times an overlap coefficient, the rate per µm at which a fringe field is used up
well: 120         # aF/µm² across a well junction

# area, overlap: aF/µm², to the substrate or a well, and to each layer below.
# perimeter, fringe: aF/µm of edge, to the substrate or a well, and to each other layer.
# sidewall: aF, and an offset in µm: two facing edges couple by sidewall × length / (spacing + offset).
# sheet: Ω a square.
conductors:
  poly:
    area: 106.13
    perimeter: 55.27
    sidewall: [16.0, 0]
    overlap: {}
    fringe: {li: 25.14, met1: 16.69, met2: 11.17, met3: 9.18, met4: 6.35, met5: 6.49}
    sheet: 48.2
  li:
    area: 36.99
    perimeter: 40.70
    sidewall: [25.5, 0.14]
    overlap: {diff: 55.3, poly: 94.16}
    fringe: {diff: 44.27, poly: 51.85, met1: 34.70, met2: 21.74, met3: 15.08, met4: 10.14, met5: 7.64}
    sheet: 12.8
  met1:
    area: 25.78
    perimeter: 40.57
    sidewall: [44, 0.25]
    overlap: {diff: 33.6, poly: 44.81, li: 114.20}
    fringe: {diff: 43.10, poly: 46.72, li: 59.50, met2: 48.19, met3: 26.68, met4: 16.42, met5: 12.02}
    sheet: 0.125
  met2:
    area: 17.5
    perimeter: 37.76
    sidewall: [50, 0.3]
    overlap: {diff: 20.8, poly: 24.50, li: 37.56, met1: 133.86}
    fringe: {diff: 39.54, poly: 41.22, li: 46.28, met1: 67.05, met3: 44.43, met4: 22.33, met5: 15.69}
    sheet: 0.125
  met3:
    area: 12.37
    perimeter: 40.99
    sidewall: [74.0, 0.40]
    overlap: {diff: 14.2, poly: 16.06, li: 20.79, met1: 34.54, met2: 86.19}
    fringe: {diff: 42.25, poly: 43.53, li: 46.71, met1: 54.81, met2: 69.85, met4: 42.64, met5: 27.84}
    sheet: 0.047
  met4:
    area: 8.42
    perimeter: 36.68
    sidewall: [94.0, 0.57]
    overlap: {diff: 9.41, poly: 10.01, li: 11.67, met1: 15.03, met2: 20.33, met3: 84.03}
    fringe: {diff: 37.57, poly: 38.11, li: 39.71, met1: 42.56, met2: 46.38, met3: 70.52, met5: 46.98}
    sheet: 0.047
  met5:
    area: 6.32
    perimeter: 38.85
    sidewall: [155, 0.5]
    overlap: {diff: 6.88, poly: 7.21, li: 8.03, met1: 9.48, met2: 11.34, met3: 19.63, met4: 68.33}
    fringe: {diff: 39.52, poly: 39.91, li: 41.15, met1: 43.19, met2: 45.59, met3: 54.15, met4: 82.82}
    sheet: 0.029

# Ω a cut. A licon's depends on what is under it.
cuts: {licon_n: 185, licon_p: 585, licon_poly: 152, mcon: 9.3, via: 4.5, via2: 3.41, via3: 3.41, via4: 0.38,
       capm_cut: 4.5, cap2m_cut: 3.41}
