format: 1
title: The laboratory's direct-digital PM/AM noise measurement system, behind a converter for microwave carriers
kind: noise-test-set
figures:
  place: {one_of: [laboratory], published: SP 250-90 §9}
  claimed_uncertainty: {value: 0.2 dB, assumed: it has no detector to calibrate}
  gain_error: {value: 0 dB, sigma: 0.1 dB, assumed: as claimed}
  floor: {value: -175 dBc/Hz, assumed: cross-correlated converters}
  flicker_corner: {value: 1 kHz, assumed: of its converters}
  am_to_pm: {value: -50 dB, assumed: digital demodulation}
  pm_to_am: {value: -50 dB, assumed: digital demodulation}
