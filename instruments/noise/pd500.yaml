format: 1
title: Double-balanced mixer as a phase detector, 1 to 500 MHz
kind: phase-detector
figures:
  conversion_loss: {between: [4 dB, 5 dB], assumed: about 0.3 V/rad at +10 dBm}
  saturation: {value: 12 dBm, within: 1 dB, assumed: a ring of Schottky diodes}
  third_harmonic: {between: [4 %, 8 %], assumed: between a sine and a triangle}
  offset: {value: 0 %, within: 1 %, assumed: a few millivolts}
  phase_error: {value: 0 deg, within: 5 deg, assumed: of its transformers}
  am_to_pm: {value: 0 %, within: 5 %, assumed: "at most -26 dB; SP 250-90 §8 has up to -15 dB"}
  if_bandwidth: {between: [15 MHz, 25 MHz], assumed: with the filter that stops the sum frequency}
  flicker: {value: -146 dBc/Hz, within: 2 dB, assumed: Schottky diodes}
  white_noise: {value: 0.7 nV/√Hz, within: 0.1 nV/√Hz, assumed: the diodes' resistance}
  gain_slope: {value: 0 dB/K, within: 0.02 dB/K, assumed: the diodes' forward voltage}
  swr: {value: 1.8, assumed: a saturated mixer}
  reflection_corner: {value: 20 MHz, assumed: of its transformers}
