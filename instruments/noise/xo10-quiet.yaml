format: 1
title: A quartz oscillator at 10 MHz that is quieter than the references
extends: noise/xo10
figures:
  random_walk_fm: {value: -119 dBc/Hz, within: 2 dB, assumed: a double oven}
  flicker_fm: {value: -110 dBc/Hz, within: 2 dB, assumed: a selected crystal}
  white_fm: {value: -133 dBc/Hz, within: 2 dB, assumed: hardly seen in quartz}
  flicker_pm: {value: -142 dBc/Hz, within: 2 dB, assumed: of its buffer}
  white_pm: {value: -173 dBc/Hz, within: 2 dB, assumed: a strongly driven crystal}
  flicker_am: {value: -145 dBc/Hz, within: 2 dB, assumed: of its buffer}
  white_am: {value: -173 dBc/Hz, within: 2 dB, assumed: of its buffer}
