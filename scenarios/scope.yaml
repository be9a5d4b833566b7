format: 1
title: The whole calibration of an oscilloscope, with its conformity to the data sheet (EURAMET cg-7)
procedure: scope

instruments:
  scope: {model: dso500, address: "GPIB0::7::INSTR"}
  calibrator: {model: oc3, address: "GPIB0::4::INSTR"}
  standard: {model: ps150, address: "GPIB0::10::INSTR"}
  meter: {model: pm18, address: "GPIB0::13::INSTR"}
  synth: {model: rg6, address: "GPIB0::19::INSTR"}
  thermometer: {model: th1, address: "GPIB0::22::INSTR"}
  dmm: {model: dmm65, address: "GPIB0::23::INSTR"}
  splitter: {model: ps2}
  adapter: {model: adapter}
  feedthrough: {model: ft50}

wiring:
  scope.cal: scope.ch1
