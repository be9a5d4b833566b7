format: 1
title: The phase noise of a quartz oscillator that is quieter than its two references, by the cross-spectrum
extends: noise-phase-detector
procedure: noise-cross-spectrum

instruments:
  dut: {model: noise/xo10-quiet}
  splitter: {model: noise/splitter}
  lo_splitter: {model: noise/splitter}
  reference2: {model: noise/xo10-reference}
  shifter2: {model: noise/shifter, address: "GPIB0::14::INSTR"}
  mixer2: {model: noise/pd500}
  pll2: {model: noise/pll, address: "GPIB0::15::INSTR"}
  amplifier2: {model: noise/lna, address: "GPIB0::16::INSTR"}

wiring:
  modulator.out: splitter.in
  splitter.a: mixer.rf
  splitter.b: mixer2.rf
  reference2.out: shifter2.in
  shifter2.out: mixer2.lo
  mixer2.if: pll2.in
  pll2.tune: reference2.tune
  pll2.out: amplifier2.in
  amplifier2.out: analyzer.ch2
