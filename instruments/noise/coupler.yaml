format: 1
title: Directional coupler, 20 dB
kind: coupler
figures:
  loss: {between: [0.3 dB, 0.5 dB], assumed: typical of couplers}
  coupling: {value: 20 dB, within: 0.5 dB, assumed: typical of couplers}
  swr: {value: 1.15, assumed: typical of couplers}
