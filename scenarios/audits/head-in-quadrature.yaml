# Eq. 13 is exact for Gaussian responses. This head rings and has a tail, and is half as fast as the step.
format: 1
title: May the head be taken for a Gaussian of its transition duration? (TN 1470 eq. 13)
extends: pulse

settings:
  printed: [eq-13]

instruments:
  head: {model: sh1}
  dut: {model: sg2}
