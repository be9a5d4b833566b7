format: 1
title: Power splitter of two resistors, 6 dB
kind: splitter
figures:
  resistance: {value: 50 Ω, within: 0.3 Ω, published: "cg-7 §7.2.6.3: an equivalent source match of 0.004"}
  asymmetry: {value: 0 Ω, within: 0.15 Ω, published: "cg-7 §7.2.6.2: u = 0.0017 in power"}
  swr: {value: 1.016, published: "cg-7 §7.2.6.2: an equivalent source match of 0.008"}
  loss: {between: [0.05 dB, 0.2 dB], assumed: its connectors}
