# SkyWater's electromigration limits at a junction temperature of 90 °C, as its technology LEF gives them.
# It gives none for poly, li or licon.

# mA for each µm of width: the mean current, and the rms.
wires:
  met1: {mean: 2.8, rms: 6.1}
  met2: {mean: 2.8, rms: 6.1}
  met3: {mean: 6.8, rms: 14.9}
  met4: {mean: 6.8, rms: 14.9}
  met5: {mean: 10.17, rms: 22.34}

# The mean mA in one cut.
cuts: {mcon: 0.36, via: 0.29, via2: 0.48, via3: 0.48, via4: 2.49}
