# A serial logger that runs until Ctrl-C and states no U, so the job gives the one that the laboratory claims:
#   simlab verify examples/scripts/voltage_log.yaml
format: 1
title: A DC voltage, by a logger that was written for a real bench
truth: inputs

instruments:
  dmm: {model: dmm65, address: "ASRLCOM3::INSTR"}
  source: {model: fg30, setup: [OUTP:LOAD INF, FUNC DC, VOLT:OFFS 5, OUTP ON]}

wiring:
  source.out1: dmm.in

program:
  script: voltage_log.py
  stop_after: 10 min
  results:
    dmm_voltage: {line: "Mean of {n} readings: {value} V", U: 50 ppm + 70 µV}  # the multimeter's limits of error
