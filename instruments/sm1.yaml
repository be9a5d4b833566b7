format: 1
title: Mainframe SM1 of Metrologia 43, 121
extends: sm70
figures:
  jitter: {between: [1.2 ps, 1.5 ps], published: "Metrologia 43, 121 §6: under 1.5 ps"}
  jitter_slope: {value: 0 ps/K, within: 0.01 ps/K, published: "Metrologia 43, 121 §6: under 0.2 ps in 20 K"}
  jump: {value: 2.1 ps, sigma: 0.1 ps, assumed: "with its slope, it changes sign near 30 °C as in Metrologia 43, 121 §3"}
  jump_slope: {value: -0.3 ps/K, sigma: 0.01 ps/K, assumed: see jump}
  gain_slope: {value: -0.0249 %/K, published: "Metrologia 43, 121 Table 1: -0.061 mV/K of 245 mV"}
  offset_slope: {value: 0.024 mV/K, published: "Metrologia 43, 121 Table 1, low state"}
  transition_duration_slope: {value: -0.017 ps/K, published: "Metrologia 43, 121 Table 1"}
