version: 1
name: ecg_tile
title: Electrocardiogram front end for a Tiny Tapeout tile
gain_db: 46
band: [0.5, 250]  # f low and f high, Hz
noise_uvrms: 2.5  # input-referred, over the band
supply: 1.8
load: {c: 5p, series: 500}  # the tile's analog pad
power_uw: 1.5
area_mm2: 0.025
outline: {width: 135, height: 195}  # µm; leaves room in a 1x2 tile for its power stripes and pins
