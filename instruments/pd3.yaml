format: 1
title: Resistive power divider of three resistors, 6 dB
kind: divider
figures:
  resistance: {value: 16.667 Ω, within: 1.16 Ω, published: "Metrologia 43, 477 table 2: u = 0.67 Ω"}
  asymmetry: {value: 0 Ω, within: 0.5 Ω, assumed: its outputs track to 0.07 dB}
  swr: {value: 1.072, published: "Metrologia 43, 477 eq. 34 and 43: u = 2 Ω"}
  loss: {between: [0.05 dB, 0.2 dB], assumed: its connectors}
