format: 1
title: RF generator, 50 kHz to 6 GHz, with a 10 MHz reference output
kind: synthesizer
figures:
  minimum_frequency: {value: 50 kHz, published: "cg-7 §3.3.3: a usual reference frequency"}
  maximum_frequency: {value: 6 GHz, assumed: typical}
  reference_frequency: {value: 10 MHz, assumed: the usual reference}
  frequency_error: {value: 0 µHz/Hz, within: 1 µHz/Hz, published: cg-7 §7.2.5.1}
  second_harmonic: {between: [-50 dBc, -40 dBc], published: "cg-7 §7.2.5.2: -40 dBc"}
  third_harmonic: {between: [-55 dBc, -45 dBc], assumed: less than the second}
  level_error: {value: 0 dB, within: 0.5 dB, assumed: a levelled output}
  jitter: {value: 0.5 ps, assumed: against its own reference}
  swr: {value: 1.5, assumed: typical}
