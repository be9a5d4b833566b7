format: 1
title: Adapter from type N to BNC
kind: attenuator
figures:
  attenuation: {value: 0 dB, assumed: it has no resistors}
  loss: {between: [0 dB, 0.035 dB], published: "cg-7 §7.2.5.2: about 0.2 % at 500 MHz, and nothing at low frequencies"}
  attenuation_uncertainty: {value: 0.004 dB, assumed: of a network analyser}
  loss_corner: {value: 500 MHz, assumed: so that half of the loss is reached there}
  swr: {value: 1.03, assumed: a precision adapter}
  delay: {value: 67 ps, published: "cg-7 fig. 10b: 2 cm"}
