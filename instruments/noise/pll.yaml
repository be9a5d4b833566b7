format: 1
title: Second-order phase-locked loop for a phase detector
kind: phase-locked-loop
figures:
  gain_error: {value: 0 %, within: 5 %, assumed: switched resistors}
  zero_error: {value: 0 %, within: 10 %, assumed: its capacitors}
  bandwidth: {value: 1 MHz, within: 200 kHz, assumed: an operational amplifier}
  tuning_range: {value: 10 V, assumed: an operational amplifier}
  pull_in: {value: 5, assumed: offsets stop the integrator from pulling in faster beats}
