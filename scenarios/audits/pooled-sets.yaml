# Only the noise within a set and the connector between sets are left on, so both methods have all that they need.
format: 1
title: Does the scatter within sets give the uncertainty of their mean? (IEC 62754 eq. 18)
extends: pulse
procedure: pooled-amplitude
truth: pulse
off: [gain, thermal, mismatch, compression, offset, blow-by, linearity]

instruments:
  dut: {tail_length: 3, skin_tail: 0}
