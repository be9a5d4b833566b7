format: 1
title: A PM/AM noise standard at 5, 10 or 100 MHz, out to a customer and back (NIST SP 250-90)
procedure: noise-standard

settings:
  carrier: 10 MHz

instruments:
  standard: {model: ns510100, address: "GPIB0::5::INSTR"}
  attenuator: {model: sa110, address: "GPIB0::28::INSTR"}
  generator: {model: og1, address: "GPIB0::18::INSTR"}
  mixer: {model: dc7}
  analyzer: {model: fa15, address: "GPIB0::11::INSTR"}
  load: {model: load50}
  synth: {model: og1, address: "GPIB0::19::INSTR"}
  splitter: {model: ps2}
  meter: {model: pm-diode, address: "GPIB0::13::INSTR"}
  digital: {model: nt-digital, address: "GPIB0::20::INSTR"}
  customer: {model: nt-customer, address: "GPIB0::21::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}

wiring:
  standard.ref: load.in
  standard.out: attenuator.in
  attenuator.out: mixer.rf
  generator.out: mixer.lo
  mixer.if: analyzer.in
