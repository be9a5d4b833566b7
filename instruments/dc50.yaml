format: 1
title: Down-converter to 50 GHz
extends: dc7
figures:
  conversion_loss: {between: [10 dB, 13 dB], assumed: a microwave mixer and a 3 dB pad}
  rf_ripple: {between: [0.02 dB, 0.1 dB], assumed: "K_RF stays about within the 2.3 % of SP 250-90 Table 1"}
  rf_ripple_period: {between: [50 MHz, 150 MHz], assumed: standing waves at its ports}
  noise_figure: {between: [13 dB, 16 dB], assumed: the conversion loss and the amplifier}
  flicker_corner: {between: [1 kHz, 3 kHz], assumed: microwave diodes}
  swr: {value: 2, assumed: typical of microwave mixers}
  reflection_corner: {value: 15 GHz, assumed: the match worsens over the band}
