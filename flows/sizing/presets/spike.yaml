version: 1
name: spike
title: Action potential front end
gain_db: 54
band: [300, 7k]  # f low and f high, Hz
noise_uvrms: 3.0  # input-referred, over the band
supply: 1.2
load: {c: 2p}
power_uw: 3.6
area_mm2: 0.025
