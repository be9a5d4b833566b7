format: 1
title: Oscilloscope calibrator with DC, chopped DC, levelled sines to 3.2 GHz, time marks and a fast edge
kind: scope-calibrator
figures:
  dc_error: {value: 0 %, within: 0.1 %, assumed: typical}
  dc_offset: {value: 0 µV, within: 25 µV, assumed: thermal voltages}
  chop_error: {value: 0 %, within: 0.03 %, assumed: "cg-7 §3.3.1.1 asks for this term, and gives no figure"}
  pulse_uncertainty: {value: 0.05 %, assumed: against a sampling voltmeter}
  ac_error: {value: 0 %, within: 0.15 %, published: cg-7 §7.1.5}
  maximum_frequency: {value: 3.2 GHz, assumed: typical}
  unflatness: {value: 0 %, within: 4 %, assumed: typical}
  flatness_uncertainty: {value: 0.7 %, assumed: against a power meter}
  harmonics: {between: [-50 dBc, -40 dBc], published: "cg-7 §7.2.5.2: -40 dBc"}
  low_harmonics: {between: [-85 dBc, -75 dBc], assumed: as an AC calibrator}
  frequency_error: {value: 0 ppm, within: 1 ppm, certified: 0.1 ppm, published: "cg-7 §7.2.5.1; the certificate is assumed"}
  transition_duration: {between: [130 ps, 170 ps], certified: 10 ps, assumed: typical}
  overshoot: {between: [0 %, 3 %], assumed: typical}
  swr: {value: 1.1, assumed: "cg-7 §3.3.3.1.2: better than a generator's"}
