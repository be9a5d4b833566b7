format: 1
title: Multimeter of 6½ digits
kind: multimeter
figures:
  dc_error: {value: 0 ppm, within: 50 ppm, assumed: a year's drift of a 34401A}
  dc_zero: {value: 0 ppm, within: 7 ppm, assumed: of the range}
  ac_error: {value: 0 %, within: 0.06 %, assumed: from 10 Hz to 20 kHz}
  ac_zero: {value: 0 %, within: 0.03 %, assumed: of the range}
  resistance_error: {value: 0 ppm, within: 100 ppm, assumed: a year's drift}
  frequency_error: {value: 0 ppm, within: 100 ppm, assumed: above 40 Hz}
  noise: {value: 3 ppm, assumed: of the range}
  input_capacitance: {value: 100 pF, assumed: with its leads}
