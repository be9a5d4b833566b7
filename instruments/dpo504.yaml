format: 1
title: Real-time oscilloscope like DSO500, with four channels, in the dialect of the Tektronix DPO series
kind: four-channel-realtime-scope
dialect: tek-dpo
figures:
  shape: {value: gaussian, published: "cg-7 §3.3.4: typical below 1 GHz"}
  bandwidth: {between: [485 MHz, 580 MHz], assumed: "some units miss their rating, as the 488 MHz of cg-7 §7.2 does"}
  channel_spread: {value: 1 %, assumed: channels of one design}
  ringing: {between: [0 %, 3 %], assumed: no amplifier is quite Gaussian}
  internal_reflection: {value: 0 %, within: 0.3 %, assumed: a small echo}
  sample_rate: {value: 5 GHz, assumed: ten times the bandwidth}
  bits: {value: 8, assumed: the usual converter}
  smallest_scale: {value: 2 mV, published: cg-7 §7.1.3}
  largest_scale: {value: 5 V, published: cg-7 §7.1.3}
  fastest_sweep: {value: 0.5 ns, assumed: typical}
  gain_error: {value: 0 %, sigma: 0.4 %, assumed: "cg-7 §7.1.4 finds 0.33 %"}
  range_spread: {value: 0.4 %, assumed: each attenuator and amplifier has its own}
  switch_repeatability: {value: 0.1 %, published: cg-7 §7.1.5}
  x_gain_error: {value: 0 %, sigma: 0.3 %, assumed: the display's scaling}
  gain_slope: {value: 0 %/K, sigma: 0.005 %/K, assumed: a compensated amplifier}
  offset_spread: {value: 0.03, assumed: divisions}
  noise: {value: 0.12 mV, assumed: typical of 500 MHz}
  range_noise: {value: 0.025, assumed: "divisions: most of a step of the converter"}
  input_resistance: {value: 1 MΩ, within: 10 kΩ, published: "cg-7 §3.3.3.1.1; the spread is assumed"}
  input_capacitance: {value: 14 pF, within: 2 pF, assumed: "cg-7 §3.3.3.1.1 has 2.5 to 30 pF"}
  swr: {value: 1.174, published: "cg-7 §7.2.6.2: a reflection coefficient of 0.08"}
  reflection_corner: {value: 400 MHz, assumed: near the bandwidth}
  clock_error: {value: 0 ppm, within: 20 ppm, assumed: a plain crystal}
  trigger_jitter: {value: 3 ps, assumed: typical}
  trigger_bandwidth: {between: [600 MHz, 700 MHz], assumed: around the 632.5 MHz of cg-7 §7.4}
  trigger_sensitivity: {between: [0.3, 0.55], assumed: divisions}
  bandwidth_hysteresis: {between: [0.04 %, 0.12 %], published: "cg-7 §7.4.5: ±0.5 MHz"}
  sensitivity_hysteresis: {between: [1 %, 3 %], assumed: a comparator with feedback}
  bandwidth_wander: {value: 0.02 %, assumed: "less than the 1 MHz steps of cg-7 §7.4.4 show"}
  sensitivity_wander: {value: 0.3 %, assumed: noise at the comparator}
  calibrator_amplitude: {value: 2.5 V, within: 30 mV, assumed: the probe compensation output}
  calibrator_frequency: {value: 1 kHz, within: 1 Hz, assumed: the probe compensation output}
  rated_bandwidth: {value: 500 MHz, published: cg-7 §7.2}
  rated_transition_duration: {value: 700 ps, published: "cg-7 §3.3.4: 0.35/B"}
  rated_gain_error: {value: 2 %, assumed: typical}
  rated_timebase_error: {value: 25 ppm, assumed: typical}
  rated_trigger_sensitivity: {value: 0.6, assumed: divisions}
  rated_calibrator_error: {value: 2 %, assumed: typical}
  self_heating: {value: 8 K, assumed: typical of a bench instrument}
  thermal_lag: {value: 6 min, assumed: settled after half an hour}
