format: 1
title: Each sample's own jitter, taken out by two sines in quadrature that are sampled with the signal
procedure: timebase-quadrature

instruments:
  scope:
    model: sm74
    address: GPIB0::7::INSTR
    parts: {ch1: head, ch2: head2, ch3: head3}
  head: {model: sh70}
  head2: {model: sh70}
  head3: {model: sh70}
  dut: {model: sg245, address: "GPIB0::10::INSTR"}
  delay: {model: dl23, address: "GPIB0::13::INSTR"}
  synth: {model: ms26, address: "GPIB0::19::INSTR"}
  fanout: {model: fo2}
  divider: {model: qd10}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  synth.ref: fanout.in
  fanout.a: scope.trigger
  fanout.b: delay.in
  delay.out: dut.trigger
  dut.out: scope.ch1
  synth.out: divider.in
  divider.a: scope.ch2
  divider.b: scope.ch3
