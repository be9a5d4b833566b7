format: 1
title: Reciprocal frequency counter with a temperature-compensated crystal
kind: frequency-counter
figures:
  clock: {value: 500 MHz, assumed: a resolution of 2 ns}
  timebase_error: {value: 0 ppm, within: 1 ppm, assumed: a year after adjustment}
  ageing: {value: 2 ppb/d, sigma: 1 ppb/d, assumed: under 1 ppm a year for most units}
  trigger_noise: {value: 1 mV, assumed: over the input's whole bandwidth}
