format: 1
title: The input limit
order: 21
goal: Measure a step of about 2.5 V with a head that is destroyed by more than ±2 V.

scenario: pulse
start: 2 h
set:
  scope.setup: [":CHAN2:DISP OFF", ":CHAN1:SCAL 50 mV;OFFS 125 mV", ":ACQ:AVER ON;COUN 256"]
  dut.amplitude: {between: [2.3 V, 2.7 V]}
  dut.setup: [":OUTP OFF"]
  instruments.pad: {model: at10, attenuation: 20 dB}
  wiring.dut.out:
handling: {static: true, input_limit: 2 V}

steps:
  - Know what a source can give before you connect it. This head measures up to ±400 mV, and its diodes burn beyond ±2 V, whatever the `Scale`.
  - The generator's output is off. Leave it off while you change cables.
  - Under `Wiring`, put the `Wrist strap` on, and connect `dut.out` to `pad.in`. The attenuator of 20 dB divides the voltage by ten.
  - "`Discharge` the cable of `pad.out`, and connect it to `scope.ch1`."
  - Now switch `Output` on at the `dut`. Press `Calibrate`, and then `Amplitude` five times or more.
  - Divide by the certified `gain`, and multiply by 10^(A/20), where A is the first `attenuation` in the table of the `pad`.

hints:
  - "In the calculator: `S1 / scope.gain * 10^(at(pad.frequency, pad.attenuation, 0) / 20)`."
  - The attenuation has a standard uncertainty of 0.01 dB, which is 0.12 %. With the gain's 0.15 %, U is near 0.4 %.

questions:
  amplitude: {title: Amplitude of the step, unit: V}

conduct:
  - clipping
  - {rule: readings, least: 5}

debrief: >-
  An overload takes no time, so there is none to notice a trace off the screen and pull the cable. With an unknown
  source, begin with too much attenuation and take it out in steps.

solution:
  do:
    - bench: ESD:STR ON
    - {tag: first, do: [{bench: 'ROUT:CONN "dut.out","pad.in"'}]}
    - bench: CABL:DISC "pad.out";:ROUT:CONN "pad.out","scope.ch1"
    - dut: ":OUTP ON"
    - scope: ":CAL:MOD:VERT"
    - {scope: ":MEAS:VAMP?", keep: amplitude, times: 6}
    - let:
        loss: at(pad.frequency, pad.attenuation, 0) + normal(0.01, "attenuation")
        match: (pad.swr - 1) / (pad.swr + 1)
  answers:
    amplitude: >-
      (amplitude + rectangular(sqrt(2) * scope.integral_nonlinearity, "converter, at both states"))
      / scope.gain * exp(loss * ln(10) / 20) * (1 + scope.calibration_repeatability + normal(0.03 %, "connectors")
      + normal(match * rms(scope.reflection), "mismatch at the head") + normal(match * rms(dut.reflection), "mismatch at the generator")
      + rectangular(rms(scope.gain_slope) * 1 K, "room temperature"))

slips:
  - title: a quick look without the attenuator
    replace:
      first:
        - bench: CABL:DISC "dut.out";:ROUT:CONN "dut.out","scope.ch1"
        - dut: ":OUTP ON;:OUTP OFF"
        - bench: ROUT:CONN "dut.out","pad.in"
    caught: [input-limit, overconfident]
