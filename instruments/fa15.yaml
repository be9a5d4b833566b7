format: 1
title: FFT analyser, DC to 15 MHz
kind: fft-analyzer
figures:
  maximum_span: {value: 15 MHz, assumed: "SP 250-90 §5 measures to 10 MHz"}
  gain_error: {value: 0 dB, within: 0.2 dB, assumed: it cancels in a ratio}
  range_error: {value: 0.07 dB, assumed: "with non-linearity and compression, within the 4.7 % of SP 250-90 Table 1"}
  nonlinearity: {value: 0 %, within: 1 %, assumed: at full scale}
  bandwidth_error: {value: 0 %, within: 1.2 %, published: SP 250-90 Table 1}
  input_noise: {value: -162 dB, within: 2 dB, assumed: 8 nV/√Hz}
  converter_noise: {value: -117 dB, within: 2 dB, assumed: a fast converter}
  flicker_corner: {between: [150 Hz, 250 Hz], assumed: of its amplifiers and converter}
