format: 1
title: Microwave synthesizer, 10 MHz to 26.5 GHz, with a 100 MHz reference output
kind: synthesizer
figures:
  maximum_frequency: {value: 26.5 GHz, published: TN 1470 §3.3}
  frequency_error: {value: 3 µHz/Hz, within: 7 µHz/Hz, limits: [-10 µHz/Hz, 10 µHz/Hz], published: "TN 1470 §2.4; that crystals age one way is assumed"}
  second_harmonic: {between: [-60 dBc, -55 dBc], published: "TN 1470 §3.3: under -55 dBc"}
  third_harmonic: {between: [-65 dBc, -55 dBc], published: "TN 1470 §3.3: under -55 dBc"}
  level_error: {value: 0 dB, within: 0.3 dB, assumed: a levelled output}
  jitter: {value: 0.2 ps, assumed: against its own reference}
