format: 1
title: Precision 50 Ω termination
kind: termination
figures:
  swr: {value: 1.007, published: "Metrologia 43, 477 table 3: u = 0.2 Ω"}
