format: 1
title: A free-running microwave source at 10.6 GHz, with a dielectric resonator
kind: oscillator
figures:
  frequency: {value: 10.6 GHz, published: "SP 250-90 §1: a carrier of the microwave standard"}
  frequency_error: {value: 0 ppm, within: 10 ppm, assumed: set with a screw}
  drift: {value: 0 ppm/d, within: 0.2 ppm/d, assumed: ageing of its cavity}
  frequency_slope: {value: 0 ppm/K, within: 2 ppm/K, assumed: a compensated resonator}
  power: {value: 14 dBm, within: 0.5 dB, assumed: with a buffer amplifier}
  tuning_sensitivity: {value: 100 kHz/V, within: 15 kHz/V, assumed: a weakly coupled varactor}
  tuning_bandwidth: {between: [500 kHz, 1 MHz], assumed: a filtered varactor}
  random_walk_fm: {value: 15 dBc/Hz, within: 3 dB, assumed: draughts}
  flicker_fm: {value: 10 dBc/Hz, within: 3 dB, assumed: -110 dBc/Hz at 10 kHz}
  white_fm: {value: -25 dBc/Hz, within: 2 dB, assumed: -145 dBc/Hz at 1 MHz}
  flicker_pm: {value: -112 dBc/Hz, within: 3 dB, assumed: of its buffer}
  white_pm: {value: -153 dBc/Hz, within: 2 dB, assumed: of its buffer}
  flicker_am: {value: -118 dBc/Hz, within: 3 dB, assumed: of its transistors}
  white_am: {value: -153 dBc/Hz, within: 2 dB, assumed: of its buffer}
  mains_pm: {value: -20 dBc, within: 3 dB, assumed: "ripple on its supply moves it by about 10 Hz"}
  mains_am: {value: -105 dBc, within: 4 dB, assumed: ripple on its supply}
  mains_falloff: {value: 8 dB, assumed: a smoothed supply}
  spur_offset: {value: 100 kHz, assumed: a switching regulator}
  spur_pm: {value: -75 dBc, within: 4 dB, assumed: a switching regulator}
  spur_am: {value: -100 dBc, within: 4 dB, assumed: a switching regulator}
  swr: {value: 1.4, assumed: an isolator}
  reflection_corner: {value: 15 GHz, assumed: the match worsens over the band}
