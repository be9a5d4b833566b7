format: 1
title: A sampler's transient gain and non-linearity, against a sampling voltmeter (NIST TN 1470 §2.5)
procedure: gain

instruments:
  scope:
    model: sm70
    address: GPIB0::7::INSTR
    parts: {ch1: head}
  head: {model: sh70}
  reference: {model: rg400, address: "GPIB0::11::INSTR"}
  voltmeter: {model: swa, address: "GPIB0::16::INSTR"}
  trigger: {model: tg2, address: "GPIB0::12::INSTR"}
  delay: {model: dl23, address: "GPIB0::13::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  trigger.out: scope.trigger
  trigger.aux: delay.in
  delay.out: reference.trigger
  reference.out: scope.ch1
