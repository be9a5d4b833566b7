format: 1
title: Two-channel FFT analyser with a source, DC to 13 MHz
kind: cross-analyzer
figures:
  maximum_span: {value: 13.1072 MHz, assumed: "128 times the 35670A's, so that its spans are among these"}
  gain_error: {value: 0.15 dB, assumed: typical of FFT analysers}
  range_error: {value: 0.05 dB, assumed: its input attenuators}
  input_noise: {value: 15 nV/√Hz, within: 3 nV/√Hz, assumed: an input of high impedance}
  flicker_corner: {between: [150 Hz, 250 Hz], assumed: of its amplifiers}
  converter_noise: {value: -135 dB, within: 2 dB, assumed: a fast converter of 14 bits}
  source_error: {value: 0 dB, within: 0.15 dB, assumed: typical of built-in sources}
