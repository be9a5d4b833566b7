format: 1
title: Real-time oscilloscope of 4 GHz, 10 bits and four channels, in the dialect of the Keysight Infiniium
kind: infiniium-scope
figures:
  shape: {value: flat, assumed: as fast oscilloscopes have}
  bandwidth: {between: [4.05 GHz, 4.4 GHz], assumed: a little above its rating}
  channel_spread: {value: 0.5 %, assumed: channels of one design}
  sample_rate: {value: 20 GHz, assumed: five times the bandwidth}
  bits: {value: 10, assumed: typical of its class}
  smallest_scale: {value: 1 mV, assumed: typical}
  largest_scale: {value: 5 V, assumed: at 1 MΩ}
  fastest_sweep: {value: 5 ps, assumed: typical}
  gain_error: {value: 0 %, sigma: 0.4 %, assumed: typical}
  range_spread: {value: 0.3 %, assumed: each attenuator and amplifier has its own}
  switch_repeatability: {value: 0.1 %, assumed: relays}
  gain_slope: {value: 0 %/K, sigma: 0.005 %/K, assumed: a compensated amplifier}
  offset_spread: {value: 0.02, assumed: divisions}
  noise: {value: 0.17 mV, assumed: typical of 4 GHz}
  range_noise: {value: 0.016, assumed: divisions}
  input_capacitance: {value: 14 pF, within: 2 pF, assumed: at 1 MΩ}
  swr: {value: 1.25, assumed: typical}
  reflection_corner: {value: 3 GHz, assumed: near the bandwidth}
  clock_error: {value: 0 ppm, within: 0.1 ppm, assumed: an oven-controlled crystal}
  trigger_jitter: {value: 0.5 ps, assumed: typical}
  trigger_bandwidth: {between: [4.5 GHz, 5 GHz], assumed: beyond the channels'}
  trigger_sensitivity: {between: [0.2, 0.35], assumed: divisions}
  bandwidth_hysteresis: {value: 0.1 %, assumed: a comparator with feedback}
  sensitivity_hysteresis: {value: 2 %, assumed: a comparator with feedback}
  calibrator_amplitude: {value: 1 V, within: 10 mV, assumed: the probe compensation output}
  calibrator_frequency: {value: 820 Hz, within: 1 Hz, assumed: the probe compensation output}
  rated_bandwidth: {value: 4 GHz, assumed: its class}
  rated_transition_duration: {value: 119 ps, assumed: "0.475/B, for this response"}
  rated_gain_error: {value: 2 %, assumed: typical}
  rated_timebase_error: {value: 0.1 ppm, assumed: typical}
  rated_trigger_sensitivity: {value: 0.4, assumed: divisions}
  rated_calibrator_error: {value: 2 %, assumed: typical}
  self_heating: {value: 10 K, assumed: typical of a large instrument}
  thermal_lag: {value: 6 min, assumed: settled after half an hour}
