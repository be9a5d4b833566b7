format: 1
title: Sampling oscilloscope mainframe with under 1 ps of jitter
kind: sampling-scope
figures:
  sample_rate: {value: 40 kHz, assumed: typical of sequential sampling}
  minimum_delay: {value: 22 ns, published: TN 1470 §3.2}
  jitter: {value: 0.9 ps, sigma: 0.03 ps, certified: 0.03 ps, assumed: TN 1470 §3.4 asks for 1 ps or less}
  periodic_jitter: {between: [0.1 ps, 0.35 ps], certified: 0.03 ps, assumed: from a switching power supply}
  trigger_noise: {value: 0.5 mV, sigma: 0.05 mV, certified: 0.02 mV, assumed: small beside the jitter on a fast trigger}
  trigger_level_slope: {value: 0 mV/K, sigma: 0.5 mV/K, assumed: of a fast comparator and its reference}
  trigger_wander: {between: [0.1 mV, 0.5 mV], assumed: slow noise of the same}
  trigger_wander_cycle: {between: [5 min, 20 min], assumed: long beside one acquisition}
  vernier_period: {value: 4 ns, assumed: "Metrologia 43, 121 §3 has several nanoseconds"}
  join: {between: [0 ns, 4 ns], assumed: anywhere in the period}
  timebase_slope: {value: 0 %, sigma: 0.2 %, assumed: a few picoseconds over a record}
  ripple: {between: [0.4 ps, 1 ps], assumed: rms}
  jump: {between: [2 ps, 5 ps], assumed: "Metrologia 43, 121 §3 has several picoseconds"}
  timebase_slope_slope: {value: 25 ppm/K, within: 75 ppm/K, limits: [-100 ppm/K, 100 ppm/K], assumed: "Metrologia 43, 121 §3 shows a tilt with temperature"}
  ripple_slope: {value: -0.1 %/K, within: 0.3 %/K, limits: [-0.4 %/K, 0.4 %/K], assumed: "nearly constant in Metrologia 43, 121 §3"}
  jump_slope: {value: -0.1 ps/K, sigma: 0.03 ps/K, limits: [-0.2 ps/K, 0.2 ps/K], assumed: "falling, as for SM2"}
  jitter_slope: {value: 0.0005 ps/K, within: 0.001 ps/K, limits: [-0.0015 ps/K, 0.0015 ps/K], assumed: as for SM2}
  delay_slope: {value: 0 ps/K, sigma: 1 ps/K, assumed: "Metrologia 43, 121 §5 shows that the edge moves"}
  gain_slope: {value: -0.027 %/K, sigma: 0.005 %/K, certified: 0.005 %/K, assumed: as for SM2}
  offset_slope: {value: 0.027 mV/K, assumed: as for SM2}
  transition_duration_slope: {value: 0.003 ps/K, sigma: 0.003 ps/K, certified: 0.003 ps/K, assumed: as for SM2}
  self_heating: {value: 8 K, assumed: typical of a mainframe}
  thermal_lag: {value: 20 min, assumed: settled after the two hours of TN 1470 §4.1.2}
