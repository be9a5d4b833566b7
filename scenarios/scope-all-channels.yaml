format: 1
title: The whole calibration of all four channels of an oscilloscope, with its X–Y mode (EURAMET cg-7)
extends: scope

instruments:
  scope: {model: dpo504}

settings:
  channels: [1, 2, 3, 4]
  xy_bandwidth: true
