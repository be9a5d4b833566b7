format: 1
title: Power divider whose outputs are in quadrature at 10 GHz
kind: two-way-divider
figures:
  transmission: {value: 68 %, assumed: 3 dB and some loss}
  imbalance: {value: 0 %, within: 5 %, assumed: about 0.4 dB}
  skew: {value: 25 ps, within: 1.5 ps, assumed: 90 ± 5 degrees}
