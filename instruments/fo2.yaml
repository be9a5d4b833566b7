format: 1
title: Trigger fan-out with two outputs
kind: two-way-divider
figures:
  transmission: {value: 100 %, assumed: buffered}
  skew: {value: 0 ps, assumed: matched outputs}
