format: 1
title: RF generator, 9 kHz to 20 GHz, with sweeps and modulation, in the dialect of the Keysight PSG and MXG
kind: signal-generator
figures:
  minimum_frequency: {value: 9 kHz, assumed: typical of its class}
  maximum_frequency: {value: 20 GHz, assumed: typical of its class}
  reference_frequency: {value: 10 MHz, assumed: the usual reference}
  frequency_error: {value: 0 ppm, within: 1 ppm, assumed: a year's ageing}
  second_harmonic: {between: [-55 dBc, -45 dBc], assumed: typical}
  third_harmonic: {between: [-65 dBc, -55 dBc], assumed: less than the second}
  level_error: {value: 0 dB, within: 0.6 dB, assumed: a levelled output}
  jitter: {value: 0.2 ps, assumed: against its own reference}
  swr: {value: 1.5, assumed: typical}
