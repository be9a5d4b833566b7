format: 1
title: PM/AM noise standard for 5, 10 and 100 MHz, with the certificate of its level
kind: calibrated-noise-standard
figures:
  carrier_1: {value: 5 MHz, published: SP 250-90 §1}
  carrier_2: {value: 10 MHz, published: SP 250-90 §1}
  carrier_3: {value: 100 MHz, published: SP 250-90 §1}
  reset_carrier: {value: 10 MHz, assumed: the commonest reference frequency}
  bandwidth_1: {value: 3.5 MHz, published: SP 250-90 §3}
  bandwidth_2: {value: 7 MHz, assumed: the same fraction of the carrier}
  bandwidth_3: {value: 40 MHz, assumed: flat to 10 % of the carrier}
  power: {value: 15 dBm, within: 0.5 dB, published: "SP 250-90 §3: about +15 dBm"}
  level: {value: -110 dBc/Hz, within: 0.5 dB, published: "SP 250-90 §3: about -110 dBc/Hz"}
  level_spread: {value: 0.5 dB, assumed: each carrier has its own noise path}
  ripple: {between: [0.1 dB, 0.3 dB], published: "SP 250-90 §3: constant to ±0.5 dB"}
  tilt: {value: 0 dB, within: 0.3 dB, assumed: a filter that is not quite centred}
  relay_repeatability: {value: 1.626 %, published: "SP 250-90 Table 1: 2.3 %, here shared by two relays"}
  reproducibility: {value: 7.2 %, published: SP 250-90 Table 1}
  shipping_shift: {value: 0.15 dB, assumed: "with temperature and ageing, about Table 1's 4.1 % for one journey"}
  level_slope: {value: 0 dB/K, sigma: 0.03 dB/K, assumed: a noise diode and its amplifiers}
  ageing: {value: 0 dB/d, sigma: 0.001 dB/d, assumed: a few tenths of a decibel in a year}
  self_heating: {value: 10 K, assumed: a closed box}
  thermal_lag: {value: 3 h, assumed: "SP 250-90 §5 allows 24 h"}
  swr: {value: 1.2, assumed: a padded output}
  level_uncertainty: {value: 0.12 dB, assumed: "SP 250-90 Table 1 without the long-term term, which has rows of its own"}
  oscillator_floor: {value: -160 dBc/Hz, assumed: a quartz oscillator}
  oscillator_corner: {value: 300 Hz, assumed: a quartz oscillator}
