format: 1
title: A step in four families of shape, as an ideal digitiser records it
kind: synthetic-step
figures:
  family: {one_of: [gaussian, exponential, ringing, slew-limited], assumed: ringing is a second-order response}
  amplitude: {value: 250 mV, assumed: of either polarity}
  transition_duration: {value: 100 ps, assumed: from 10 % to 90 %}
  samples_per_transition: {value: 20, assumed: a well-sampled edge}
  length: {value: 20, assumed: "of the record, in transition durations"}
  noise: {value: 0.5 %, assumed: "rms, of the amplitude"}
  noise_memory: {value: 0, assumed: "the correlation time of the noise, in samples"}
  bits: {value: 0, assumed: no quantisation}
