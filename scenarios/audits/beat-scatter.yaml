# Eq. 34 gives the scatter of a beat's power as √(2/N)/SNR: 0.014 % for the N = 100 and SNR = 1000 of Table 1. With the
# product of signal and noise, which Appendix C drops, it is √((2·SNR + 1)/N)/SNR, or 0.45 %. This bench has that N and
# about that SNR, and nothing else that could hide the difference. Compare `--method published` with the default.
format: 1
title: Does eq. 34 give the scatter of a beat? (NIST SP 250-90 Appendix C)
extends: noise-standard

off: [gain, compression, response, thermal, mismatch, offset, quantisation, relay, shipping, ageing, ripple, bandwidth,
      scalloping]

settings:
  carrier: 100 MHz
  lowest_offset: 2 MHz
  beat_averages: 100
  noise_averages: 100000000
  factor_averages: 100000000
  cross_check: false

instruments:
  analyzer: {converter_noise: -88.5 dB}
  meter: {noise: 0 W}
