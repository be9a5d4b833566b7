format: 1
title: Impulse generators of about 5.5 V and 200 ps
kind: impulse-generator
figures:
  shape: {one_of: [ringing, peaking, skewed, ramp], assumed: as for step generators}
  amplitude: {value: 5.4 V, within: 0.15 V, published: "Metrologia 43, 477 §4: a peak of about 5.5 V"}
  pulse_duration: {between: [170 ps, 230 ps], assumed: "Metrologia 43, 477 §1 has under 1 ns"}
  transition_duration: {between: [90 ps, 130 ps], assumed: so that the pulse just reaches its top}
  trailing_ratio: {between: [1, 1.5], assumed: the trailing edge is the slower}
  overshoot: {between: [0 %, 8 %], assumed: typical of fast generators}
  settling_tail: {between: [0 %, 0.5 %], assumed: over 3 to 6 transition durations}
  delay: {value: 12 ns, sigma: 0.2 ns, assumed: from trigger to impulse}
  jitter: {between: [0.5 ps, 3 ps], assumed: "Metrologia 43, 477 §3.2.1 has about 1 ps in all"}
  swr: {value: 1.2, assumed: a generator with a small pad}
  reflection_uncertainty: {value: 0.005, assumed: of a network analyser}
  amplitude_slope: {value: 0.0241 %/K, assumed: as for SG1}
  transition_duration_slope: {value: 0.1 %/K, assumed: as for SG2}
  delay_slope: {value: 0 ps/K, sigma: 0.5 ps/K, assumed: as for step generators}
  self_heating: {value: 3 K, assumed: a small instrument}
  thermal_lag: {value: 10 min, assumed: a small instrument}
