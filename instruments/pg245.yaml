format: 1
title: Generators of rectangular pulses of about 245 mV and 1 ns
extends: sg245
figures:
  pulse_duration: {between: [0.9 ns, 1.1 ns], assumed: long enough to settle}
  tail_length: {between: [3, 6], assumed: short beside the pulse}
  skin_tail: {value: 0 %, assumed: its output stage is at its connector}
  trailing_ratio: {between: [1, 1.4], assumed: the trailing edge is the slower}
