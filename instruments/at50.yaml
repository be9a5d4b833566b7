format: 1
title: Attenuator of 10 dB, DC to 50 GHz; set its attenuation for another value
extends: at10
figures:
  attenuation_uncertainty: {value: 0.03 dB, assumed: of a network analyser}
  loss: {between: [0.1 dB, 0.5 dB], assumed: its connectors}
  loss_corner: {value: 20 GHz, assumed: the loss grows over the band}
  swr: {value: 1.2, assumed: typical of 2.4 mm attenuators}
  reflection_corner: {value: 15 GHz, assumed: the match worsens over the band}
