format: 1
title: Reference generator of flat steps up to ±1 V, for gain calibration
kind: reference-generator
figures:
  shape: {one_of: [ringing], assumed: "without overshoot, a Gaussian edge"}
  amplitude: {value: 250 mV, within: 1 mV, assumed: when set to 250 mV}
  baseline: {value: 0 mV, within: 0.2 mV, assumed: a small offset}
  transition_duration: {value: 80 ps, assumed: slow enough for the voltmeter}
  overshoot: {value: 0 %, assumed: flat}
  delay: {value: 1.329 ns, sigma: 2 ps, assumed: from trigger to edge}
  jitter: {value: 1 ps, assumed: of no account}
  source_reflection: {value: 0 %, within: 1 %, assumed: behind an attenuator}
  amplitude_slope: {value: 0 ppm/K, sigma: 20 ppm/K, assumed: a switched current source}
  self_heating: {value: 3 K, assumed: a small instrument}
