format: 1
title: A receiver's transfer function, from its response to a known impulse (Metrologia 43, 477)
extends: impulse-spectrum

instruments:
  receiver: {model: rx1}

settings:
  receiver: true
  gate: 10 ns
  frequencies: [200 MHz, 500 MHz, 750 MHz, 1 GHz, 1.25 GHz, 1.5 GHz, 2 GHz]
