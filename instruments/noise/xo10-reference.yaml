format: 1
title: A selected quartz oscillator at 10 MHz, with a certificate of its phase noise
kind: reference-oscillator
figures:
  frequency: {value: 10 MHz, assumed: the commonest reference frequency}
  frequency_error: {value: 0 ppm, within: 0.05 ppm, assumed: some months after it was set}
  drift: {value: 0 ppb/d, within: 0.5 ppb/d, assumed: an aged SC-cut crystal}
  frequency_slope: {value: 0 ppb/K, within: 0.05 ppb/K, assumed: a double oven}
  power: {value: 14 dBm, within: 0.5 dB, assumed: enough for a mixer's LO port}
  tuning_sensitivity: {value: 1 Hz/V, within: 0.15 Hz/V, assumed: about 1 ppm in all}
  tuning_bandwidth: {between: [1 kHz, 3 kHz], assumed: a filtered varactor}
  random_walk_fm: {value: -118 dBc/Hz, within: 2 dB, assumed: a double oven}
  flicker_fm: {value: -109 dBc/Hz, within: 2 dB, assumed: a selected crystal}
  white_fm: {value: -131 dBc/Hz, within: 2 dB, assumed: hardly seen in quartz}
  flicker_pm: {value: -140 dBc/Hz, within: 2 dB, assumed: of its buffer}
  white_pm: {value: -165 dBc/Hz, within: 2 dB, assumed: of its buffer}
  flicker_am: {value: -143 dBc/Hz, within: 2 dB, assumed: of its buffer}
  white_am: {value: -167 dBc/Hz, within: 2 dB, assumed: of its buffer}
  noise_uncertainty: {value: 0.3 dB, assumed: a careful comparison of three oscillators}
  mains_pm: {between: [-146 dBc, -140 dBc], assumed: a shielded and well filtered supply}
  swr: {value: 1.3, assumed: a buffer amplifier}
  reflection_corner: {value: 20 MHz, assumed: a tuned output}
