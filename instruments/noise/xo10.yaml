format: 1
title: A good oven-controlled quartz oscillator at 10 MHz
kind: oscillator
figures:
  frequency: {value: 10 MHz, assumed: the commonest reference frequency}
  frequency_error: {value: 0 ppm, within: 0.05 ppm, assumed: some months after it was set}
  drift: {value: 0 ppb/d, within: 1 ppb/d, assumed: an SC-cut crystal}
  frequency_slope: {value: 0 ppb/K, within: 0.1 ppb/K, assumed: a single oven}
  power: {value: 13 dBm, within: 1 dB, assumed: typical of low-noise oscillators}
  tuning_sensitivity: {value: 1 Hz/V, within: 0.15 Hz/V, assumed: about 1 ppm in all}
  tuning_bandwidth: {between: [1 kHz, 3 kHz], assumed: a filtered varactor}
  random_walk_fm: {value: -112 dBc/Hz, within: 3 dB, assumed: of its oven}
  flicker_fm: {value: -103 dBc/Hz, within: 3 dB, assumed: an Allan deviation of about 1e-12}
  white_fm: {value: -125 dBc/Hz, within: 3 dB, assumed: hardly seen in quartz}
  flicker_pm: {value: -133 dBc/Hz, within: 2 dB, assumed: of its buffer}
  white_pm: {value: -158 dBc/Hz, within: 2 dB, assumed: of its buffer}
  flicker_am: {value: -138 dBc/Hz, within: 3 dB, assumed: of its buffer}
  white_am: {value: -162 dBc/Hz, within: 2 dB, assumed: of its buffer}
  mains_pm: {value: -112 dBc, within: 4 dB, assumed: a linear power supply}
  mains_am: {value: -125 dBc, within: 4 dB, assumed: a linear power supply}
  spur_offset: {value: 10 kHz, assumed: the oven's controller}
  spur_pm: {value: -115 dBc, within: 4 dB, assumed: the oven's controller}
  swr: {value: 1.3, assumed: a buffer amplifier}
  reflection_corner: {value: 20 MHz, assumed: a tuned output}
