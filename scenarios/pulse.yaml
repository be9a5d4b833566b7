format: 1
title: A step generator's amplitude, transition durations and aberrations (NIST TN 1470)
procedure: pulse

instruments:
  scope:
    model: sm70
    address: GPIB0::7::INSTR
    parts: {ch1: head, ch2: head2}
  head: {model: sh70}
  head2: {model: sh70}
  dut: {model: sg245, address: "GPIB0::10::INSTR"}
  trigger: {model: tg2, address: "GPIB0::12::INSTR"}
  delay: {model: dl23, address: "GPIB0::13::INSTR"}
  synth: {model: ms26, address: "GPIB0::19::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  trigger.out: scope.trigger
  trigger.aux: delay.in
  delay.out: dut.trigger
  dut.out: scope.ch1
