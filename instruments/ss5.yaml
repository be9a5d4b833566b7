format: 1
title: Step standard of under 5 ps, with a certified spectrum
kind: step-standard
figures:
  shape: {one_of: [ringing, peaking, skewed], assumed: as for other generators}
  amplitude: {value: 245 mV, within: 3 mV, published: "TN 1470 §3.5: 0.2 V or more; the value is assumed"}
  transition_duration: {between: [4.4 ps, 4.8 ps], published: "TN 1470 §3.5: 5 ps or less"}
  overshoot: {between: [2 %, 10 %], assumed: typical of fast generators}
  preshoot: {between: [0 %, 1.5 %], assumed: a dip just before the edge}
  settling_tail: {between: [0 %, 0.5 %], assumed: over 3 to 6 transition durations}
  response_uncertainty: {value: 0.3 ps, assumed: the nose-to-nose figure of TN 1470 §2.3}
  delay: {value: 1.329 ns, sigma: 2 ps, assumed: from trigger to edge}
  jitter: {value: 0.5 ps, assumed: TN 1470 §3.5 asks for 1 ps or less}
  source_reflection: {value: -1 %, within: 2 %, limits: [-3 %, 3 %], assumed: 50 ± 3 Ω}
  reactance: {value: 8 %, within: 10 %, limits: [-20 %, 20 %], assumed: "inductive, with an SWR under 1.6"}
  reactance_corner: {value: 30 GHz, assumed: the match worsens over the band}
  reactance_depth: {between: [10 ps, 50 ps], limits: [0 ps, 60 ps], assumed: where its connector meets its circuit}
  amplitude_slope: {value: 0.0151 %/K, assumed: as for SG2}
  baseline_slope: {value: -0.043 mV/K, assumed: as for SG2}
  transition_duration_slope: {between: [-0.878 %/K, 0.128 %/K], certified: 0.1 %/K, assumed: between SG1 and SG2}
  delay_slope: {value: 0 ps/K, sigma: 0.5 ps/K, assumed: "Metrologia 43, 121 §5 shows that the edge moves"}
  self_heating: {value: 3 K, assumed: a small head}
  thermal_lag: {value: 10 min, assumed: a small head}
