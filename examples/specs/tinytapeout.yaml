version: 1
name: ecg_tile
title: Electrocardiogram front end for a Tiny Tapeout tile
gain_db: 46
band: [0.5, 250]  # f low and f high, Hz
noise_uvrms: 3.5  # input-referred, over the band
supply: 1.8
load: {series: 500, c: 35p, r: 1meg}  # the tile's analog pad, then a scope's input
power_uw: 8
area_mm2: 0.031
outline: {width: 150, height: 209}  # µm; the room in a 1x2 tile
