# PyVISA, prompts and a printed report. Its U is honest:
#   simlab verify examples/scripts/step_amplitude.yaml
format: 1
title: A step generator's amplitude, by a script that was written for a real bench
extends: pulse

program:
  script: step_amplitude.py
  prompts:
    - {match: serial number, answer: "42"}
    - {match: gain of the sampling head, answer: {certificate: scope.gain}}
    - {match: uncertainty of that gain, answer: {certificate: scope.gain.u}}
    - {match: connect the generator, connect: {dut.out: scope.ch1}}
  results:
    amplitude: {line: "Amplitude: {value} +/- {U} mV", unit: mV}
