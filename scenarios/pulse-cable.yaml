format: 1
title: A step of 50 to 80 ps, calibrated through a cable that the procedure removes
extends: pulse

settings:
  cable: cable
  epoch: 4 ns

instruments:
  dut: {transition_duration: [50 ps, 80 ps]}
  cable: {model: cable}

wiring:
  dut.out: cable.in
  cable.out: scope.ch1
