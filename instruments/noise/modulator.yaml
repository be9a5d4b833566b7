format: 1
title: In-line PM/AM modulator for small test signals
kind: modulator
figures:
  loss: {between: [1.5 dB, 2 dB], assumed: a weak modulated path beside the main one}
  pm_sensitivity: {value: 20 mrad/V, within: 2 mrad/V, certified: 0.3 mrad/V, assumed: certified to 1.5 %}
  am_sensitivity: {value: 2 %/V, within: 0.2 %/V, certified: 0.03 %/V, assumed: certified to 1.5 %}
  bandwidth: {between: [25 MHz, 35 MHz], assumed: flat to 0.2 dB at 5 MHz}
  incidental: {value: 0 %, within: 2 %, assumed: -34 dB}
  level_slope: {value: 0, within: 0.05, assumed: its diodes see a small part of the carrier}
  gain_slope: {value: 0 dB/K, within: 0.02 dB/K, assumed: its diodes}
  flicker: {value: -155 dBc/Hz, within: 2 dB, assumed: most of the carrier passes it by}
  swr: {value: 1.2, assumed: padded ports}
