format: 1
title: The responses of three sampling heads, from each other's kick-out pulses (NIST TN 1470 §2.3)
procedure: nose-to-nose

instruments:
  scope:
    model: sm70
    address: GPIB0::7::INSTR
    parts: {ch1: head}
  scope2:
    model: sm70
    address: GPIB0::8::INSTR
    parts: {ch1: head2, ch2: head3}
  head: {model: sh70}
  head2: {model: sh70}
  head3: {model: sh70}
  adapter: {model: nose-adapter}
  trigger: {model: tg2, address: "GPIB0::12::INSTR"}
  synth: {model: ms26, address: "GPIB0::19::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  trigger.out: scope.trigger
  trigger.aux: scope2.trigger
  scope2.kick1: adapter.in
  adapter.out: scope.ch1
