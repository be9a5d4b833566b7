format: 1
title: Which connectors mate
order: 23
goal: The generator's cable ends in 3.5 mm, and the head has a 1.85 mm input. Join them, and measure the amplitude.

scenario: pulse
start: 2 h
set:
  scope.setup: [":CHAN2:DISP OFF", ":CHAN1:SCAL 50 mV;OFFS 125 mV", ":ACQ:AVER ON;COUN 256"]
  wiring.dut.out:
handling:
  static: true
  connectors:
    dut.out: {type: 3.5 mm}
    scope.ch1: {type: 1.85 mm}

steps:
  - There are two families. SMA, 3.5 mm and 2.92 mm mate with each other, and so do 2.4 mm and 1.85 mm.
  - The families look alike, but their threads differ. A nut of one starts on the other, jams and strips it. Read the types under `Wiring`.
  - Put the `Wrist strap` on. `Inspect` and `Gauge` both `dut.out` and `scope.ch1`.
  - Choose `dut.out`, and put on it an adapter to the head's family.
  - "`Discharge` the cable, connect it, and tighten it with the wrench of `0.9 N·m`."
  - Press `Calibrate`, and then `Amplitude` five times or more. Divide by the certified `gain`. U is about twice that gain's standard uncertainty.

hints:
  - The adapter to `2.4 mm` fits, and so does the one to `1.85 mm`.
  - If a nut does not turn freely with two fingers, stop. A wrench will only finish the damage.

questions:
  amplitude: {title: Amplitude of the step, unit: mV}

conduct:
  - clipping
  - {rule: readings, least: 5}

debrief: >-
  Many laboratories leave an adapter on each head for good. It takes the wear and the mistakes, and costs far less
  than the head.

solution:
  do:
    - bench: ESD:STR ON
    - bench: CONN:INSP? "dut.out";GAUG? "dut.out";INSP? "scope.ch1";GAUG? "scope.ch1"
    - {tag: adapter, bench: 'CONN:ADAP "dut.out","1.85 mm"'}
    - bench: CABL:DISC "dut.out";:ROUT:CONN "dut.out","scope.ch1";:CONN:TORQ "scope.ch1",0.9
    - scope: ":CAL:MOD:VERT"
    - {scope: ":MEAS:VAMP?", keep: amplitude, times: 6}
  answers:
    amplitude: >-
      amplitude / scope.gain * (1 + scope.calibration_repeatability + normal(0.02 %, "connector")
      + normal(rms(scope.reflection) * rms(dut.reflection), "mismatch")
      + rectangular(rms(scope.gain_slope) * 1 K, "room temperature"))
      + rectangular(sqrt(2) * scope.integral_nonlinearity, "converter, at both states")

slips:
  - title: a first try without the adapter
    replace:
      adapter:
        - bench: CABL:DISC "dut.out";:ROUT:CONN "dut.out","scope.ch1";DISC "dut.out"
        - bench: CONN:ADAP "dut.out","1.85 mm"
    caught: [connector-type, overconfident]
