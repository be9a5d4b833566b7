format: 1
title: Mainframe SM2 of Metrologia 43, 121
extends: sm70
figures:
  jitter: {between: [0.8 ps, 1 ps], published: "Metrologia 43, 121 §6: under 1.0 ps"}
  jitter_slope: {value: 0 ps/K, within: 0.0015 ps/K, published: "Metrologia 43, 121 §6: under 0.03 ps in 20 K"}
  # The table's amplitude slope, -0.014 mV/K, is not its high-state slope less its low-state slope. The states are used.
  gain_slope: {value: -0.0273 %/K, published: "Metrologia 43, 121 Table 1: (-0.040 - 0.027) mV/K of 245 mV"}
  offset_slope: {value: 0.027 mV/K, published: "Metrologia 43, 121 Table 1, low state"}
  transition_duration_slope: {value: 0.003 ps/K, published: "Metrologia 43, 121 Table 1"}
