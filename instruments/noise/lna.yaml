format: 1
title: Low-noise amplifier, 0.1 Hz to 10 MHz and 0 to 60 dB, with a DC voltmeter at its input
kind: low-noise-amplifier
figures:
  step_error: {value: 0.1 dB, assumed: resistors of 0.5 %}
  bandwidth: {between: [8 MHz, 12 MHz], assumed: of its output stage}
  gain_bandwidth: {between: [800 MHz, 1.2 GHz], assumed: about 1 MHz at 60 dB}
  low_corner: {between: [0.08 Hz, 0.12 Hz], assumed: its coupling capacitor}
  gain_slope: {value: 0 dB/K, within: 0.005 dB/K, assumed: set by resistors}
  white_noise: {value: 0.9 nV/√Hz, within: 0.1 nV/√Hz, assumed: bipolar transistors in parallel}
  flicker_corner: {between: [10 Hz, 30 Hz], assumed: bipolar transistors}
  hum: {between: [3 nV, 15 nV], assumed: a small ground loop}
  meter_error: {value: 0 %, within: 0.2 %, assumed: a panel meter}
  meter_offset: {value: 0 uV, within: 100 uV, assumed: a panel meter}
  meter_noise: {value: 10 uV, assumed: a panel meter}
