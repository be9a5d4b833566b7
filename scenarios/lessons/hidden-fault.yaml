format: 1
title: Diagnosing a hidden fault
order: 9
goal: One thing is wrong with this bench. Find out what, work round it, and measure the generator's amplitude.

scenario: pulse
start: 3 h
set:
  scope.setup: [":CHAN2:DISP OFF"]

suspects:
  cable: {title: A trigger cable has no contact, fault: {kind: lost-trigger, target: dut.trigger}}
  head: {title: The head of channel 1 is damaged, fault: {kind: damaged-head, target: head}}
  connector: {title: The connector at channel 1 is loose, fault: {kind: loose-connector, target: scope.ch1}}
  room: {title: The air conditioning has failed, fault: failed-air-conditioning}

steps:
  - Look before you touch anything, because a repair destroys the evidence. Is there a step? Is the room at 23 ± 1 °C?
  - Set 50 mV a division, an `Offset` of 125 mV and 256 averages. Do readings of `Amplitude` repeat to 0.02 mV, as they should?
  - Ask the oscilloscope itself. Type `*TST?` and `SYST:ERR?` in the console.
  - Change one thing at a time. Make a connection afresh, or move the generator to channel 2, whose certificate is that of `head2`.
  - Strike out what you measured through the fault. Press `Calibrate`, and take five or more good readings.
  - Divide by the `gain` of the head that you used, and by 1 + the oscilloscope's `gain_slope` × (room − 23 °C).

hints:
  - A flat trace on an oscilloscope that is triggered means that the generator is not firing.
  - A loose connector loses signal, and never the same twice. A damaged head repeats well, but is slower, noisier and low in gain.
  - To use channel 2, connect `dut.out` to `scope.ch2` and press `2` on the oscilloscope's panel.

questions:
  amplitude: {title: Amplitude, unit: mV}

conduct:
  - faulty
  - clipping
  - {rule: readings, least: 5}

debrief: >-
  Three of these four faults leave a good-looking step on the screen. A check of the room, of the repeatability and of
  the self-test takes a minute, and belongs before every calibration.

solution:
  do:
    - scope: ":ACQ:AVER ON;COUN 256;:CHAN1:SCAL 50 mV;OFFS 125 mV;:CHAN2:SCAL 50 mV;OFFS 125 mV"
    - {scope: ":MEAS:VAMP?", peek: as_found}
    - {scope: "*TST?", peek: self_test}
    - {thermometer: "MEAS:TEMP?", keep: air}
    - scope: ":CAL:MOD:VERT"
    - tag: measure
      do:
        - bench: ROUT:CONN "delay.out","dut.trigger"
        - bench: ROUT:CONN "dut.out","scope.ch2"
        - {scope: ":MEAS:VAMP? CHAN2", keep: amplitude, times: 6}
    - let:
        warmth: air - thermometer.offset - 23 + rectangular(0.3, "room variation")
        gain: head2.gain * (1 + head2.calibration_repeatability) * (1 + (scope.gain_slope - head.gain_slope + head2.gain_slope) * warmth)
  answers:
    amplitude: >-
      amplitude / gain * (1 + normal(rms(head2.reflection) * rms(dut.reflection), "mismatch"))
      + rectangular(sqrt(2) * head2.integral_nonlinearity, "converter, at both states")
  diagnosis:
    cable: as_found < 50 mV
    head: self_test > 0
    room: air > 26
    connector: as_found / head.gain < 0.995 * amplitude / head2.gain

slips:
  - title: the bench taken on trust
    replace: {measure: [{scope: ":MEAS:VAMP?", keep: amplitude, times: 6}]}
    diagnosis: {cable: 0 > 1}
    caught: diagnosis
