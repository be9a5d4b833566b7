format: 1
title: Down-converter to 1 GHz, with a +7 dBm double-balanced mixer, its pads, a low-pass filter and an amplifier
kind: down-converter
figures:
  lo_drive: {value: 10 dBm, published: "SP 250-90 §4 and §5: +10 dBm, padded to +7 dBm"}
  conversion_loss: {between: [8 dB, 10 dB], assumed: a diode ring and a 3 dB pad}
  compression_point: {value: 1 dBm, within: 1 dB, assumed: typical of +7 dBm mixers}
  rf_ripple: {between: [0.01 dB, 0.04 dB], assumed: "K_RF stays about within the 2.3 % of SP 250-90 Table 1"}
  rf_ripple_period: {between: [8 MHz, 30 MHz], assumed: standing waves at its ports}
  sideband_imbalance: {value: 0 dB, within: 0.2 dB, assumed: "SP 250-90 Appendix A names it, with no figure"}
  if_gain: {value: 20 dB, within: 0.5 dB, assumed: "SP 250-90 §5.4 names the amplifier"}
  if_bandwidth: {value: 15 MHz, within: 0.5 MHz, assumed: five poles}
  noise_figure: {between: [11 dB, 14 dB], assumed: the conversion loss and the amplifier}
  flicker_corner: {between: [300 Hz, 1 kHz], assumed: Schottky diodes}
  swr: {value: 1.5, assumed: typical of mixers}
