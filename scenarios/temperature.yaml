format: 1
title: A step's parameters against the temperature of one instrument, 15 to 35 °C (Metrologia 43, 121)
extends: pulse
procedure: temperature

settings:
  subject: generator  # or head, or scope

instruments:
  dut: {model: sg1}
  chamber: {model: ec35, address: "GPIB0::24::INSTR"}
