format: 1
title: An impulse generator's spectrum amplitude (Metrologia 43, 477)
procedure: impulse-spectrum

instruments:
  scope:
    model: sm70
    address: GPIB0::7::INSTR
    parts: {ch1: head}
  head: {model: sh70}
  dut: {model: ig55, address: "GPIB0::10::INSTR"}
  trigger: {model: tg2, address: "GPIB0::12::INSTR"}
  delay: {model: dl23, address: "GPIB0::13::INSTR"}
  meter: {model: pm18, address: "GPIB0::14::INSTR"}
  synth: {model: rg6, address: "GPIB0::19::INSTR", swr: 1.0235} # the paper's u = 0.67 Ω
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}
  divider: {model: pd3, reflection_uncertainty: 0.005} # for the sweep
  # The measuring system. Its first divider carries the reflection coefficient of the whole assembly.
  system: {model: pd3, reflection_uncertainty: 0.005}
  divider2: {model: pd3}
  load: {model: load50}
  load2: {model: load50}
  pad: {model: at10, attenuation: 12 dB, swr: 1.0087} # the paper's u = 0.25 Ω

wiring:
  trigger.out: scope.trigger
  trigger.aux: delay.in
  delay.out: dut.trigger
  dut.out: system.in
  system.a: divider2.in
  system.b: load.in
  divider2.a: pad.in
  divider2.b: load2.in
  pad.out: scope.ch1
