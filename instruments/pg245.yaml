format: 1
title: Generators of rectangular pulses of about 245 mV and 1 ns
extends: sg245
figures:
  pulse_duration: {between: [0.9 ns, 1.1 ns], assumed: long enough to settle}
  trailing_ratio: {between: [1, 1.4], assumed: the trailing edge is the slower}
