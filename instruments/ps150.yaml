format: 1
title: Pulse standard of 500 mV and 150 ps, with a certified spectrum
kind: pulse-standard
figures:
  shape: {one_of: [ringing, skewed, ramp], assumed: as for other generators}
  amplitude: {value: 500 mV, within: 10 mV, published: "cg-7 §7.3.4: 5 V through 20 dB; the spread is assumed"}
  transition_duration: {between: [140 ps, 160 ps], assumed: over three times as fast as a 500 MHz oscilloscope}
  overshoot: {between: [0 %, 3 %], assumed: a clean edge}
  response_uncertainty: {value: 8 ps, assumed: "5 %, where cg-7 §7.3.3 has 16 %"}
  repetition_rate: {value: 100 kHz, assumed: typical}
  pulse_duration: {value: 5 µs, assumed: a square wave}
  delay: {value: 0 s, assumed: it has no trigger input}
  jitter: {value: 0 s, assumed: the oscilloscope triggers on the edge itself}
  source_reflection: {value: 0 %, within: 2 %, assumed: behind its attenuator}
