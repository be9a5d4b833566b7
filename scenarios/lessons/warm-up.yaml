format: 1
title: Warm-up
order: 2
goal: The instruments have just been switched on. Watch the reading drift, then measure the step's amplitude to better than 0.15 %.

scenario: pulse
set:
  scope.setup: [":CHAN2:DISP OFF"]
  head.gain: {value: 100 %, sigma: 0.5 %, certified: 0.02 %}
  scope.gain_slope: {value: -0.06 %/K, sigma: 0.005 %/K, certified: 0.005 %/K}

steps:
  - Set `Scale` to 50 mV and `Offset` to 125 mV. Switch `Averaging` on, with a `Count` of 256.
  - Press `Amplitude`. Wait 10 min with the key at the top, and read it again. Go on until the drift has died away.
  - Let two hours pass in all, as NIST TN 1470 requires. The room's thermometer says nothing of the inside of an instrument.
  - Press `Calibrate`, now that the oscilloscope is warm.
  - Strike the cold readings out of the notebook, and take five or more warm ones.
  - Divide by the certified `gain`, and by 1 + `gain_slope` × (room − 23 °C).
  - For U, take the gain, the internal calibration's repeatability, the mismatch, the converter's `integral_nonlinearity` and your scatter.

hints:
  - The mainframe warms by several kelvins with a time constant of 20 min. After 2 h, a quarter of a percent of that is left.
  - The mismatch is the product of the two reflection coefficients on the certificates, about 0.02 %.
  - Each of the five rows is 0.02 % or less, so U is near 0.09 %, or 0.2 mV.

questions:
  amplitude: {title: Amplitude of the step, unit: mV}

conduct:
  - warm-up
  - internal-calibration
  - clipping
  - {rule: readings, least: 5}

debrief: >-
  Cold readings agree well with each other, and are all wrong together. Repeatability cannot reveal an error that
  every reading shares.

solution:
  do:
    - scope: ":CHAN1:SCAL 50 mV;OFFS 125 mV;:ACQ:AVER ON;COUN 256"
    - {bench: "SYST:WAIT 2 h", tag: wait}
    - {scope: ":CAL:MOD:VERT", tag: calibrate}
    - {thermometer: "MEAS:TEMP?", keep: air}
    - {scope: ":MEAS:VAMP?", keep: amplitude, times: 10}
    - let:
        warmth: air - thermometer.offset - 23 + rectangular(0.3, "room variation")
        gain: scope.gain * (1 + scope.calibration_repeatability) * (1 + scope.gain_slope * warmth)
  answers:
    amplitude: >-
      amplitude / gain * (1 + normal(rms(scope.reflection) * rms(dut.reflection), "mismatch")
      + normal(0.02 %, "connector"))
      + rectangular(sqrt(2) * scope.integral_nonlinearity, "converter, at both states")

slips:
  - {title: no wait, replace: {wait: []}, caught: [warm-up, overconfident]}
  - {title: no internal calibration, replace: {calibrate: []}, caught: internal-calibration}
