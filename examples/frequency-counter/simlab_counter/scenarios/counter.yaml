format: 1
title: A frequency counter's timebase error and ageing, against a synthesizer
procedure: counter

instruments:
  counter: {model: fc350, address: "GPIB0::3::INSTR"}
  synth:
    model: ms26
    address: GPIB0::19::INSTR
    frequency_error: {value: 0 ppb, sigma: 0.5 ppb, assumed: locked to the house standard}

wiring:
  synth.out: counter.in
