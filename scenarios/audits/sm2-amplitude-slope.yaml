# Row SM2 prints slopes of -0.040 mV/K for the high state, +0.027 mV/K for the low state and -0.014 mV/K for the
# amplitude. A straight-line fit is linear, so the third must be the first less the second: -0.067 mV/K. This bench has
# the two states as printed. The printed figure is near their sum, -0.013 mV/K.
format: 1
title: Is SM2's amplitude slope its high state's less its low state's? (Metrologia 43, 121 Table 1)
extends: temperature

settings:
  subject: scope

instruments:
  scope: {model: sm2}
  head: {model: sh1}
  dut: {model: sg2}
