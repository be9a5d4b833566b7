format: 1
title: Programmable attenuator, 0 to 110 dB in steps of 1 dB
kind: step-attenuator
figures:
  insertion_loss: {between: [0.2 dB, 0.6 dB], assumed: its switches}
  step_error: {value: 0.2 dB, assumed: typical of step attenuators}
  swr: {value: 1.2, assumed: typical of step attenuators}
