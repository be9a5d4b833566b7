format: 1
title: Analogue oscilloscope of 100 MHz, read from its graticule
kind: analogue-scope
figures:
  shape: {value: gaussian, published: cg-7 §3.3.3}
  bandwidth: {between: [100 MHz, 125 MHz], assumed: with a margin over its rating}
  channel_spread: {value: 2 %, assumed: channels of one design}
  ringing: {between: [0 %, 3 %], assumed: no amplifier is quite Gaussian}
  smallest_scale: {value: 2 mV, published: cg-7 §7.1.3}
  largest_scale: {value: 5 V, published: cg-7 §7.1.3}
  fastest_sweep: {value: 1 ns, assumed: with the magnifier}
  gain_error: {value: 0 %, sigma: 0.7 %, assumed: typical}
  range_spread: {value: 0.6 %, assumed: each attenuator has its own}
  switch_repeatability: {value: 0.1 %, published: cg-7 §7.1.5}
  x_gain_error: {value: 0 %, sigma: 1.2 %, assumed: the horizontal amplifier}
  gain_slope: {value: 0 %/K, sigma: 0.02 %/K, assumed: discrete amplifiers}
  noise: {value: 0.1 mV, assumed: hidden in the width of the trace}
  range_noise: {value: 0.01, assumed: divisions}
  input_resistance: {value: 1 MΩ, within: 10 kΩ, published: "cg-7 §3.3.3.1.1; the spread is assumed"}
  input_capacitance: {value: 20 pF, within: 2 pF, assumed: "cg-7 §3.3.3.1.1 has 2.5 to 30 pF"}
  swr: {value: 1.2, assumed: typical}
  reflection_corner: {value: 150 MHz, assumed: near the bandwidth}
  clock_error: {value: 0 %, sigma: 0.7 %, assumed: a ramp from a resistor and a capacitor}
  sweep_spread: {value: 0.6 %, assumed: each range has its own}
  trigger_jitter: {value: 50 ps, assumed: typical}
  trigger_bandwidth: {between: [140 MHz, 180 MHz], assumed: beyond the bandwidth}
  trigger_sensitivity: {between: [0.25, 0.45], assumed: divisions}
  bandwidth_hysteresis: {between: [0.1 %, 0.5 %], assumed: a comparator with feedback}
  sensitivity_hysteresis: {between: [1 %, 3 %], assumed: a comparator with feedback}
  bandwidth_wander: {value: 0.05 %, assumed: noise at the comparator}
  sensitivity_wander: {value: 0.3 %, assumed: noise at the comparator}
  reading_noise: {value: 0.03, assumed: divisions}
  reading_bias: {value: 0, within: 0.03, assumed: "divisions: half the width of the trace"}
  reading_step: {value: 0.05, assumed: a quarter of a minor division}
  calibrator_amplitude: {value: 0.5 V, within: 6 mV, assumed: the probe compensation output}
  calibrator_frequency: {value: 1 kHz, within: 10 Hz, assumed: the probe compensation output}
  rated_bandwidth: {value: 100 MHz, published: cg-7 §7.1}
  rated_transition_duration: {value: 3.5 ns, published: "cg-7 §3.3.4: 0.35/B"}
  rated_gain_error: {value: 3 %, assumed: typical}
  rated_timebase_error: {value: 3 %, assumed: typical}
  rated_trigger_sensitivity: {value: 0.5, assumed: divisions}
  rated_calibrator_error: {value: 2 %, assumed: typical}
  self_heating: {value: 10 K, assumed: a cathode-ray tube}
  thermal_lag: {value: 6 min, assumed: settled after half an hour}
