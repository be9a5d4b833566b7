format: 1
title: Feed-through termination of 50 Ω
kind: feed-through
figures:
  resistance: {value: 50 Ω, within: 0.1 Ω, assumed: a precision resistor}
  delay: {value: 30 ps, assumed: directly on the input}
