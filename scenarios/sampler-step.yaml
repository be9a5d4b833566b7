format: 1
title: A sampling head's step response and bandwidth, against a known step (NIST TN 1470)
procedure: sampler-step

instruments:
  scope:
    model: sm70
    address: GPIB0::7::INSTR
    parts: {ch1: head}
  head: {model: sh-customer}
  standard: {model: ss5, address: "GPIB0::10::INSTR"}
  trigger: {model: tg2, address: "GPIB0::12::INSTR"}
  delay: {model: dl23, address: "GPIB0::13::INSTR"}
  synth: {model: ms26, address: "GPIB0::19::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  trigger.out: scope.trigger
  trigger.aux: delay.in
  delay.out: standard.trigger
  standard.out: scope.ch1
