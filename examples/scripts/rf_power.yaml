# Two sockets and a CSV file. The script never zeroes its power sensor, and this finds that out:
#   simlab explain examples/scripts/rf_power.yaml
format: 1
title: A signal generator's power, by a script that was written for a real bench
truth: inputs

instruments:
  synth: {model: rg20, address: "TCPIP0::127.0.0.21::5025::SOCKET"}
  meter: {model: pm18, address: "TCPIP0::127.0.0.22::5025::SOCKET"}

wiring:
  synth.out: meter.in

program:
  script: rf_power.py
  results:
    meter_power: {file: "power_*.csv", row: output power, value: Value, U: U95}
