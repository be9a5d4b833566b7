format: 1
title: Sampling head SH4 of Metrologia 43, 121, 20 GHz
extends: sh70
figures:
  bandwidth: {value: 20 GHz, within: 0.8 GHz, published: "Metrologia 43, 121 §2; the spread is assumed"}
  gain_slope: {value: 0.0380 %/K, published: "Metrologia 43, 121 Table 1: 0.093 mV/K of 245 mV"}
  offset_slope: {value: -0.477 mV/K, published: "Metrologia 43, 121 Table 1, low state"}
  transition_duration_slope: {value: 0.068 ps/K, published: "Metrologia 43, 121 Table 1"}
  slope_rule: {value: exact, assumed: so that a Gaussian step of 15.6 ps shows the published slope}
  compression_slope: {value: 0 %/K, assumed: the published amplitude slope holds it already}
