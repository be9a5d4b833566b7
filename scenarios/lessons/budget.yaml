format: 1
title: Building a budget
order: 6
goal: The room is warm and the connectors are worn, so no one cause rules. Measure the amplitude, and build its budget row by row.

scenario: pulse
start: 2 h
set:
  scope.setup: [":CHAN2:DISP OFF"]
  head.gain: {value: 100 %, sigma: 0.5 %, certified: 0.05 %}
  scope.gain_slope: {value: -0.06 %/K, sigma: 0.02 %/K, certified: 0.02 %/K}
  room.temperature: {between: [25 °C, 26 °C]}
  room.connector_loss: 0.1 %
  dut.source_reflection: {value: 0 %, within: 7 %}

steps:
  - Press `Calibrate`. Set 50 mV a division, an `Offset` of 125 mV and 256 averages. Read the `thermometer`.
  - Press `Amplitude` once for each of six or more connections of `dut.out` to `scope.ch1`.
  - The model is amplitude = mean / (`gain` × (1 + `gain_slope` × (room − 23 °C))). Work it out in the calculator under `Budget`.
  - Give the worksheet a row for the repeatability, s/√n with n − 1 degrees of freedom.
  - Add rows for the `gain`, the `gain_slope` and the `calibration_repeatability`. Each sensitivity turns its figure into volts of the result.
  - Add the mismatch, which is the product of the `reflection` uncertainties of oscilloscope and generator, and the room's swing of ±0.3 K.
  - Add the converter's `integral_nonlinearity`, a rectangular limit at each of the two states.
  - Hand in the value with the worksheet's U.

hints:
  - A relative figure, such as the gain's, has the amplitude as its sensitivity. Type `S2`, or whichever series has your readings.
  - The sensitivity to the gain slope is the amplitude times the kelvins above 23 °C. That to the room is the amplitude times the slope.
  - A row under a third of the largest adds less than 6 % to U. Spend your care on the large ones.

questions:
  amplitude: {title: Amplitude, unit: mV, narrowest: 0.6, widest: 2}

conduct:
  - internal-calibration
  - clipping
  - {rule: reconnection, least: 6}
  - {rule: budget, least: 4}

debrief: >-
  Only the first row shrinks when you take more readings. The others are shared by all of them, and have to come from
  certificates and stated limits.

solution:
  do:
    - scope: ":CAL:MOD:VERT;:CHAN1:SCAL 50 mV;OFFS 125 mV;:ACQ:AVER ON;COUN 256"
    - {thermometer: "MEAS:TEMP?", keep: air}
    - times: 10
      do:
        - bench: ROUT:CONN "dut.out","scope.ch1"
        - {scope: ":MEAS:VAMP?", keep: amplitude}
    - let:
        warmth: air - thermometer.offset - 23 + rectangular(0.3, "room variation")
        gain: scope.gain * (1 + scope.calibration_repeatability) * (1 + scope.gain_slope * warmth)
  answers:
    amplitude: >-
      amplitude / gain * (1 + normal(rms(scope.reflection) * rms(dut.reflection), "mismatch"))
      + rectangular(sqrt(2) * scope.integral_nonlinearity, "converter, at both states")

slips:
  - {title: a U with no worksheet, worksheet: false, caught: budget}
  - {title: the scatter alone, answers: {amplitude: amplitude / value(gain)}, caught: budget}
