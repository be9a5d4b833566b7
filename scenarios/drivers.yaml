format: 1
title: A bench for the drivers of PyMeasure and QCoDeS
truth: drivers

instruments:
  fast_scope: {model: dso4g, address: "GPIB0::6::INSTR"}
  scope: {model: dso500, address: "GPIB0::7::INSTR"}
  generator: {model: fg30, address: "GPIB0::10::INSTR"}
  chamber: {model: tc35, address: "GPIB0::12::INSTR", setup: ['LOAD "dmm"']}
  synth: {model: rg20, address: "GPIB0::19::INSTR"}
  dmm: {model: dmm65, address: "GPIB0::23::INSTR"}

wiring:
  generator.out1: scope.ch1
  generator.out2: dmm.in
  generator.sync: scope.ext
  synth.out: fast_scope.ch1
  synth.lf: fast_scope.ch2
  synth.ref: scope.ch2
