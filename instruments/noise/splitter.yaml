format: 1
title: Wilkinson power splitter
kind: wilkinson-splitter
figures:
  loss: {between: [0.2 dB, 0.4 dB], assumed: typical of reactive splitters}
  imbalance: {value: 0 dB, within: 0.2 dB, assumed: typical of reactive splitters}
  swr: {value: 1.2, assumed: typical of reactive splitters}
