format: 1
title: Pulse and function generator of two channels, 30 MHz, in the dialect of the Agilent 33500
kind: function-generator
figures:
  maximum_frequency: {value: 30 MHz, assumed: typical of its class}
  frequency_error: {value: 0 ppm, within: 2 ppm, assumed: a compensated crystal}
  gain_error: {value: 0 %, within: 1 %, assumed: typical}
  offset_error: {value: 0 mV, within: 2 mV, assumed: typical}
  edge_error: {value: 0 %, within: 3 %, assumed: of the transition duration that is set}
  harmonics: {between: [-75 dBc, -65 dBc], assumed: typical at audio frequencies}
  jitter: {value: 30 ps, assumed: typical}
  swr: {value: 1.04, assumed: a resistor of 50 Ω}
