version: 1
name: lfp
title: Local field potential front end
gain_db: 54
band: [1, 300]  # f low and f high, Hz
noise_uvrms: 2.0  # input-referred, over the band
supply: 1.2
load: {c: 2p}
power_uw: 0.8
area_mm2: 0.03
