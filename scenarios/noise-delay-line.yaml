format: 1
title: The phase noise of a free-running 10.6 GHz source, by a delay-line discriminator
procedure: noise-delay-line

instruments:
  dut: {model: noise/dro10}
  standard: {model: noise/ns102040, address: "GPIB0::5::INSTR"}
  attenuator: {model: sa110, address: "GPIB0::28::INSTR"}
  splitter: {model: noise/splitter}
  line: {model: noise/line200}
  coupler: {model: noise/coupler}
  modulator: {model: noise/modulator, address: "GPIB0::6::INSTR"}
  shifter: {model: noise/shifter, address: "GPIB0::7::INSTR"}
  mixer: {model: noise/pd18}
  amplifier: {model: noise/lna, address: "GPIB0::9::INSTR"}
  analyzer: {model: noise/fa13x, address: "GPIB0::11::INSTR"}
  generator: {model: og50, address: "GPIB0::18::INSTR"}
  meter: {model: pm-diode, address: "GPIB0::13::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  dut.out: splitter.in
  splitter.a: line.in
  line.out: coupler.in
  coupler.out: modulator.in
  analyzer.source: modulator.mod
  modulator.out: mixer.rf
  splitter.b: shifter.in
  shifter.out: mixer.lo
  mixer.if: amplifier.in
  amplifier.out: analyzer.ch1
