format: 1
title: Step generators of about 245 mV and 12 to 25 ps, in five families of shape
kind: step-generator
figures:
  shape: {one_of: [ringing, peaking, echo, skewed, ramp], assumed: all settle to 0.1 % within 1 ns}
  amplitude: {value: 245 mV, within: 3 mV, published: "TN 1470 appendix A1; the spread is assumed"}
  baseline: {value: 0 mV, within: 1 mV, assumed: a small offset}
  transition_duration: {between: [12 ps, 25 ps], assumed: around the 15.6 ps of TN 1470 appendix A1}
  overshoot: {between: [2 %, 15 %], assumed: typical of fast generators}
  preshoot: {between: [0 %, 1.5 %], assumed: a dip just before the edge}
  settling_tail: {between: [0 %, 0.5 %], assumed: a thermal tail}
  tail_length: {between: [3, 20], assumed: "its time constant, in transition durations"}
  skin_tail: {between: [0 %, 0.15 %], assumed: of the line inside it}
  pulse_duration: {value: 1 s, assumed: a step lasts for half the period of its trigger}
  delay: {value: 1.329 ns, sigma: 2 ps, assumed: from trigger to edge}
  jitter: {value: 0.5 ps, assumed: TN 1470 §3.5 asks for 1 ps or less}
  source_reflection: {value: -1 %, within: 2 %, limits: [-3 %, 3 %], assumed: 50 ± 3 Ω}
  reactance: {value: 8 %, within: 10 %, limits: [-20 %, 20 %], assumed: "inductive, with an SWR under 1.6"}
  reactance_corner: {value: 30 GHz, assumed: the match worsens over the band}
  reactance_depth: {between: [10 ps, 50 ps], limits: [0 ps, 60 ps], assumed: where its connector meets its circuit}
  amplitude_slope: {value: 0.0241 %/K, assumed: as for SG1}
  baseline_slope: {value: -0.026 mV/K, assumed: as for SG1}
  transition_duration_slope: {between: [-0.878 %/K, 0.128 %/K], assumed: between SG1 and SG2}
  delay_slope: {value: 0 ps/K, sigma: 0.5 ps/K, assumed: "Metrologia 43, 121 §5 shows that the edge moves"}
  self_heating: {value: 3 K, assumed: a small head}
  thermal_lag: {value: 10 min, assumed: a small head}
