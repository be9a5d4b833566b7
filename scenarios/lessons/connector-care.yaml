format: 1
title: Inspect, gauge and torque
order: 22
goal: A customer's generator has arrived with its own cable. Mate it to the head without spoiling either, and measure the amplitude.

scenario: pulse
start: 2 h
set:
  scope.setup: [":CHAN2:DISP OFF", ":CHAN1:SCAL 50 mV;OFFS 125 mV", ":ACQ:AVER ON;COUN 256"]
  wiring.dut.out:
handling:
  static: true
  connectors:
    dut.out: {type: 3.5 mm, dirty: 80 %, protruding: 60 %}
    scope.ch1: {type: 3.5 mm, dirty: 30 %}

steps:
  - Open `Wiring`, and put the `Wrist strap` on. The tools act on the connector that you choose beside them.
  - "`Gauge` both `dut.out` and `scope.ch1`. A pin may be recessed by some micrometres, but must never protrude."
  - If the cable's pin protrudes, `Replace` the cable, and gauge the spare.
  - "`Inspect` both, and `Clean` what is dirty."
  - "`Discharge` the cable, and connect it. It is now only finger-tight."
  - Tighten the joint with the wrench of `0.9 N·m`, which is the torque of 3.5 mm connectors.
  - Press `Calibrate`, and then `Amplitude` five times or more. Divide by the certified `gain`. U is about twice that gain's standard uncertainty.

hints:
  - A magnifier cannot show a pin depth, and a gauge cannot show dirt. A mated connector can be neither inspected nor gauged.
  - Readings through a finger-tight joint are low, and scatter. Tighten it, and strike them out.

questions:
  amplitude: {title: Amplitude of the step, unit: mV}

conduct:
  - clipping
  - {rule: readings, least: 5}

debrief: >-
  One bad connector spoils each good one that it meets, and that one spoils the next. Dirt can be cleaned off again. A
  buckled contact or a crushed mating plane sends the head away for repair.

solution:
  do:
    - bench: ESD:STR ON
    - tag: gauge
      do:
        - bench: CONN:GAUG? "scope.ch1"
        - {bench: 'CONN:GAUG? "dut.out"', peek: depth}
        - {bench: 'CONN:REPL "dut.out";GAUG? "dut.out"', when: depth > 0}
    - {tag: inspect, bench: 'CONN:INSP? "dut.out";CLE "dut.out";INSP? "scope.ch1";CLE "scope.ch1"'}
    - bench: CABL:DISC "dut.out";:ROUT:CONN "dut.out","scope.ch1"
    - {tag: torque, bench: 'CONN:TORQ "scope.ch1",0.9'}
    - scope: ":CAL:MOD:VERT"
    - {scope: ":MEAS:VAMP?", keep: amplitude, times: 6}
  answers:
    amplitude: >-
      amplitude / scope.gain * (1 + scope.calibration_repeatability + normal(0.02 %, "connector")
      + normal(rms(scope.reflection) * rms(dut.reflection), "mismatch")
      + rectangular(rms(scope.gain_slope) * 1 K, "room temperature"))
      + rectangular(sqrt(2) * scope.integral_nonlinearity, "converter, at both states")

slips:
  - {title: no inspection, replace: {inspect: []}, caught: inspection}
  - {title: no gauging, replace: {gauge: []}, caught: gauging}
  - {title: a finger-tight joint, replace: {torque: []}, caught: [torque, overconfident]}
  - {title: the wrench for type N, replace: {torque: [{bench: 'CONN:TORQ "scope.ch1",1.35'}]}, caught: [torque, overconfident]}
