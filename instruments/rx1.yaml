format: 1
title: Receiver front end, tuned near 1 GHz
kind: receiver
figures:
  gain: {value: 3 dB, within: 1 dB, assumed: keeps the head within its range}
  centre: {value: 1 GHz, within: 30 MHz, assumed: within the impulse's flat spectrum}
  quality: {between: [1.8, 2.2], assumed: wide enough to ring for only a few nanoseconds}
  swr: {value: 1.3, assumed: typical}
