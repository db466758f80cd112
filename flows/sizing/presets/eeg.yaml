version: 1
name: eeg
title: Electroencephalogram front end
gain_db: 60
band: [0.5, 100]  # f low and f high, Hz
noise_uvrms: 1.0  # input-referred, over the band
supply: 1.2
load: {c: 2p}
power_uw: 1.5
area_mm2: 0.06
