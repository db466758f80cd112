version: 1
name: emg
title: Surface electromyogram front end
gain_db: 46
band: [20, 500]  # f low and f high, Hz
noise_uvrms: 2.0  # input-referred, over the band
supply: 1.2
load: {c: 2p}
power_uw: 0.8
area_mm2: 0.025
