format: 1
title: Offset generator, 10 MHz to 50 GHz, locked to the laboratory's reference
extends: og1
figures:
  minimum_frequency: {value: 10 MHz, assumed: a microwave synthesizer}
  maximum_frequency: {value: 50 GHz, assumed: a microwave synthesizer}
  flatness: {between: [0.05 dB, 0.2 dB], assumed: a levelled output}
  flatness_period: {between: [50 MHz, 150 MHz], assumed: standing waves in its cable}
  noise_floor: {value: -135 dBc/Hz, within: 3 dB, assumed: typical of microwave synthesizers}
  noise_corner: {value: 10 kHz, assumed: about -95 dBc/Hz at 100 Hz}
