format: 1
title: Step generator SG2 of Metrologia 43, 121
extends: sg245
figures:
  transition_duration: {value: 15.6 ps, sigma: 0.2 ps, published: "TN 1470 appendix A1; the spread is assumed"}
  amplitude_slope: {value: 0.0151 %/K, published: "Metrologia 43, 121 Table 1: 0.037 mV/K of 245 mV"}
  baseline_slope: {value: -0.043 mV/K, published: "Metrologia 43, 121 Table 1, low state"}
  transition_duration_slope: {value: 0.128 %/K, published: "Metrologia 43, 121 Table 1: 0.02 ps/K of 15.6 ps"}
