format: 1
title: Attenuator of 10 dB, DC to 18 GHz; set its attenuation for another value
kind: attenuator
figures:
  attenuation: {value: 10 dB, assumed: a common value}
  attenuation_error: {value: 0 dB, within: 0.2 dB, assumed: typical of precision attenuators}
  attenuation_uncertainty: {value: 0.01 dB, assumed: of a network analyser}
  loss: {between: [0 dB, 0.1 dB], assumed: its connectors}
  swr: {value: 1.05, assumed: typical of precision attenuators}
