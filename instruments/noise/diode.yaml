format: 1
title: Schottky diode as an AM detector, to 18 GHz
kind: diode-detector
figures:
  responsivity: {between: [400 V/W, 600 V/W], assumed: a zero-bias diode}
  knee: {value: -5 dBm, within: 2 dB, assumed: with a low video resistance}
  video_bandwidth: {between: [3 MHz, 6 MHz], assumed: of its bypass capacitor}
  fm_to_am: {value: 0 %/MHz, within: 0.1 %/MHz, assumed: ripple of its match}
  flicker: {value: -134 dBc/Hz, within: 2 dB, assumed: a Schottky diode}
  white_noise: {value: 3 nV/√Hz, within: 0.5 nV/√Hz, assumed: shot noise and the video resistance}
  gain_slope: {value: 0 dB/K, within: 0.03 dB/K, assumed: a zero-bias diode}
  swr: {value: 1.5, assumed: typical of detectors}
  reflection_corner: {value: 10 GHz, assumed: the match worsens over the band}
