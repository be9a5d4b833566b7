format: 1
title: Offset generator, 100 kHz to 1 GHz, locked to the laboratory's reference
kind: offset-generator
figures:
  minimum_frequency: {value: 100 kHz, assumed: an RF signal generator}
  maximum_frequency: {value: 1 GHz, assumed: an RF signal generator}
  frequency_error: {value: 0, published: "SP 250-90 §5: locked to a common reference"}
  level_error: {value: 0 dB, within: 0.3 dB, assumed: a levelled output}
  flatness: {between: [0.02 dB, 0.1 dB], assumed: a levelled output}
  flatness_period: {between: [10 MHz, 40 MHz], assumed: standing waves in its cable}
  noise_floor: {value: -145 dBc/Hz, within: 3 dB, assumed: typical of signal generators}
  noise_corner: {value: 3 kHz, assumed: about -115 dBc/Hz at 100 Hz}
  jitter: {value: 0.2 ps, assumed: against its own reference}
