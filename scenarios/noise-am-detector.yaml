format: 1
title: The AM noise of a 10.6 GHz source, by a diode detector
procedure: noise-am-detector

instruments:
  dut: {model: noise/dro10}
  standard: {model: noise/ns102040, address: "GPIB0::5::INSTR"}
  attenuator: {model: sa110, address: "GPIB0::28::INSTR"}
  load: {model: load50}
  coupler: {model: noise/coupler}
  modulator: {model: noise/modulator, address: "GPIB0::6::INSTR"}
  detector: {model: noise/diode}
  amplifier: {model: noise/lna, address: "GPIB0::9::INSTR"}
  analyzer: {model: noise/fa13x, address: "GPIB0::11::INSTR"}
  generator: {model: og50, address: "GPIB0::18::INSTR"}
  meter: {model: pm-diode, address: "GPIB0::13::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  standard.ref: load.in
  dut.out: coupler.in
  coupler.out: modulator.in
  analyzer.source: modulator.mod
  modulator.out: detector.in
  detector.out: amplifier.in
  amplifier.out: analyzer.ch1
