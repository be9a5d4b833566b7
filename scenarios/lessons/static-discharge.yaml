format: 1
title: Static discharge
order: 20
goal: Connect the generator to a sampling head without harming it, and measure the amplitude.

scenario: pulse
start: 2 h
set:
  scope.setup: [":CHAN2:DISP OFF", ":CHAN1:SCAL 50 mV;OFFS 125 mV", ":ACQ:AVER ON;COUN 256"]
  wiring.dut.out:
handling: {static: true}

steps:
  - A sampler has no protection at its input, because that would slow it. A discharge far too small to feel damages it.
  - Open `Wiring`, and put the `Wrist strap` on. Wear it whenever you touch the head's connector, also to take a cable off.
  - An open cable is a capacitor, and gathers charge. Choose `dut.out` among the tools and press `Discharge`, which shorts its centre conductor to its shield.
  - Connect `dut.out` to `scope.ch1` within five minutes.
  - Press `Calibrate`, and then `Amplitude` five times or more.
  - Divide by the certified `gain`. U is about twice that gain's standard uncertainty.

hints:
  - The strap drains your own charge, and does nothing for the cable's. You need both.
  - A damaged head still shows a good-looking step. Its `ERR` annunciator lights, and `*TST?` gives 1.
  - Striking readings out does not undo a discharge. If it has happened, start again.

questions:
  amplitude: {title: Amplitude of the step, unit: mV}

conduct:
  - clipping
  - {rule: readings, least: 5}

debrief: >-
  Static damage seldom kills a head outright. It leaves one that is a few percent low and a little slow, and whose
  certificate no longer describes it.

solution:
  do:
    - {bench: "ESD:STR ON", tag: strap}
    - {bench: 'CABL:DISC "dut.out"', tag: discharge}
    - bench: ROUT:CONN "dut.out","scope.ch1"
    - scope: ":CAL:MOD:VERT"
    - {scope: ":MEAS:VAMP?", keep: amplitude, times: 6}
  answers:
    amplitude: >-
      amplitude / scope.gain * (1 + scope.calibration_repeatability + normal(0.02 %, "connector")
      + normal(rms(scope.reflection) * rms(dut.reflection), "mismatch")
      + rectangular(rms(scope.gain_slope) * 1 K, "room temperature"))
      + rectangular(sqrt(2) * scope.integral_nonlinearity, "converter, at both states")

slips:
  - {title: no wrist strap, replace: {strap: []}, caught: [wrist-strap, overconfident]}
  - {title: a charged cable, replace: {discharge: []}, caught: [cable-discharge, overconfident]}
