format: 1
title: A sampler's timebase error across four joins, with its jitter and noise (NIST TN 1470 §2.4)
procedure: timebase

instruments:
  scope:
    model: sm70
    address: GPIB0::7::INSTR
    parts: {ch1: head, ch2: head2}
  head: {model: sh70}
  head2: {model: sh70}
  synth: {model: ms26, address: "GPIB0::19::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  synth.ref: scope.trigger
  synth.out: scope.ch1
