format: 1
title: Programmable phase shifter
kind: phase-shifter
figures:
  loss: {between: [0.8 dB, 1.2 dB], assumed: switched lines and a trombone}
  scale_error: {value: 0 %, within: 1 %, assumed: set for one carrier frequency}
  ripple: {value: 0 deg, within: 0.4 deg, assumed: its own mismatch}
  delay: {value: 2 ns, within: 0.2 ns, assumed: with its cables}
  swr: {value: 1.2, assumed: typical of phase shifters}
