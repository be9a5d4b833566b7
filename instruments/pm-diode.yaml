format: 1
title: Power meter with a linearised diode sensor, to 50 GHz, for noise as well as carriers
extends: pm50
figures:
  noise: {value: 1 nW, published: "SP 250-90 Appendix B: a floor of -60 dBm"}
  zero: {value: 0 nW, sigma: 3 nW, assumed: until it is zeroed}
  nonlinearity: {value: 0 %, within: 1 %, assumed: what its linearisation leaves}
