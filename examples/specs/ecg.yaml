version: 1
name: ecg
title: Electrocardiogram front end
gain_db: 46
band: [0.5, 150]  # f low and f high, Hz
noise_uvrms: 2.5  # input-referred, over the band
supply: 1.2
load: {c: 2p}
power_uw: 0.5
area_mm2: 0.025
