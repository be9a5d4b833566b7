format: 1
title: The phase noise of a 10 MHz quartz oscillator, by a phase detector and a locked reference
procedure: noise-phase-detector

instruments:
  dut: {model: noise/xo10}
  reference: {model: noise/xo10-reference}
  standard: {model: noise/ns510100, address: "GPIB0::5::INSTR"}
  attenuator: {model: sa110, address: "GPIB0::28::INSTR"}
  coupler: {model: noise/coupler}
  modulator: {model: noise/modulator, address: "GPIB0::6::INSTR"}
  shifter: {model: noise/shifter, address: "GPIB0::7::INSTR"}
  mixer: {model: noise/pd500}
  pll: {model: noise/pll, address: "GPIB0::8::INSTR"}
  amplifier: {model: noise/lna, address: "GPIB0::9::INSTR"}
  analyzer: {model: noise/fa13x, address: "GPIB0::11::INSTR"}
  generator: {model: og1, address: "GPIB0::18::INSTR"}
  meter: {model: pm-diode, address: "GPIB0::13::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  dut.out: coupler.in
  coupler.out: modulator.in
  analyzer.source: modulator.mod
  modulator.out: mixer.rf
  reference.out: shifter.in
  shifter.out: mixer.lo
  mixer.if: pll.in
  pll.tune: reference.tune
  pll.out: amplifier.in
  amplifier.out: analyzer.ch1
