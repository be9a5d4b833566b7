# The offset and the overshoot stop where a step of 400 mV would leave the screen, which ends at ±900 mV.
format: 1
title: Generators from all over the range of TN 1470, in every shape
extends: pulse

instruments:
  dut:
    shape: [ringing, peaking, echo, skewed, ramp, exponential, slew-limited]
    transition_duration: {between: [5 ps, 100 ns], spacing: log}
    amplitude: [-400 mV, 400 mV]
    baseline: [-250 mV, 250 mV]
    overshoot: [0 %, 50 %]
    settling_tail: [-1 %, 1 %]
    tail_length: {between: [3, 300], spacing: log}
