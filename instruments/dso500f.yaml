format: 1
title: Real-time oscilloscope of 500 MHz and 10 bits, with a flat response
extends: dso500
figures:
  shape: {value: flat, assumed: "cg-7 §3.3.3: digital oscilloscopes fall more steeply"}
  order: {value: 8, assumed: maximally flat}
  bits: {value: 10, published: cg-7 §7.1.1}
  range_noise: {value: 0.01, assumed: "divisions: about a step of the converter"}
  trigger_bandwidth: {between: [600 MHz, 680 MHz], assumed: around the 632.5 MHz of cg-7 §7.4}
  rated_transition_duration: {value: 950 ps, assumed: "0.475/B, for this response"}
