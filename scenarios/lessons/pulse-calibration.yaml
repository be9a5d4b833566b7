format: 1
title: The full pulse calibration
order: 5
goal: Calibrate the generator's amplitude and transition duration from a cold start, after §4 of NIST TN 1470.

scenario: pulse
set:
  scope.setup: [":CHAN2:DISP OFF"]
  scope.join: {value: 0.322 ns, within: 2 ps}
  scope.jump: {between: [3 ps, 5 ps]}
  dut.transition_duration: {between: [15 ps, 25 ps]}

steps:
  - Let the instruments warm up for two hours. Read the `thermometer`, and press `Calibrate` on the oscilloscope.
  - Check the timebase as in the lesson on the jump, with `synth.ref` on `scope.trigger` and `synth.out` on `scope.ch1`. Strike those readings out.
  - Put `trigger.out` and `dut.out` back, with the `Trigger` level at 280 mV. If the edge is within 100 ps of a jump, move it with the `delay` line, and follow it with the oscilloscope's `Delay`.
  - Set 50 mV and 200 ps a division, 4096 `Points` and 512 averages, with the whole step on screen, 1.5 divisions from the left.
  - Press `Amplitude` and `Rise time` three times each. Connect `dut.out` to `scope.ch1` afresh, and repeat until you have 12 of each.
  - Divide the amplitude by the certified `gain`.
  - From the square of the rise time, take the squares of the certified `transition_duration` and of 2.56 × `jitter`.
  - That rule is exact only for Gaussian edges. Allow for it with a rectangular limit as large as the correction.

hints:
  - This mainframe has a jump close to 24.32 ns, just where the edge first appears.
  - Add 1 ns on the `delay` panel, and set the oscilloscope's `Delay` to 25 ns.
  - "In the calculator: `sqrt(S3^2 - scope.transition_duration^2 - (2.56 * scope.jitter)^2)`, with your own series for S3."

questions:
  amplitude: {title: Amplitude, unit: mV}
  transition_duration: {title: "Transition duration, 10 % to 90 %", unit: ps, narrowest: 0.3}

conduct:
  - warm-up
  - internal-calibration
  - clipping
  - {rule: edge-on-jump, of: ":MEAS:RIS?"}
  - {rule: averaging, least: 256}
  - {rule: setting, of: ":MEAS:RIS?", to: scope, query: ":WAV:XINC?", most: 2.5e-12, says: "The samples must be at most 2.5 ps apart, to resolve the edge."}
  - {rule: readings, of: ":MEAS:RIS?", least: 12}
  - {rule: reconnection, of: ":MEAS:RIS?", least: 4}

debrief: >-
  By hand, the root-sum-of-squares rule is the largest doubt in the transition duration. The automatic procedure,
  `simlab run pulse`, corrects the timebase and deconvolves the head's whole response, which makes U about half as large.

solution:
  do:
    - {bench: "SYST:WAIT 2 h", tag: wait}
    - {thermometer: "MEAS:TEMP?", keep: air}
    - scope: ":CAL:MOD:VERT;:ACQ:POIN 4096;AVER ON;COUN 512"
    - {scope: ":CHAN1:SCAL 50 mV;OFFS 125 mV", tag: scale}
    - {tag: move, do: [{delay: ":DEL 24 ns"}, {scope: ":TIM:POS 25 ns"}]}
    - times: 4
      do:
        - {bench: 'ROUT:CONN "dut.out","scope.ch1"', tag: reconnect}
        - times: 3
          do:
            - {scope: ":DIG CHAN1;:MEAS:VAMP?", keep: amplitude}
            - {scope: ":MEAS:RIS?", keep: rise_time}
    - let:
        warmth: air - thermometer.offset - 23 + rectangular(0.3, "room variation")
        gain: scope.gain * (1 + scope.calibration_repeatability) * (1 + scope.gain_slope * warmth)
        seen: rise_time * (1 + normal(0.3 %, "timebase slope"))
        own: sqrt(seen^2 - scope.transition_duration^2 - (2.563 * scope.jitter)^2)
  answers:
    amplitude: >-
      amplitude / gain * (1 + normal(rms(scope.reflection) * rms(dut.reflection), "mismatch"))
      + rectangular(sqrt(2) * scope.integral_nonlinearity, "converter, at both states")
    transition_duration: own + rectangular(seen - own, "root-sum-of-squares rule")

slips:
  - {title: the edge left on the jump, replace: {move: []}, caught: [edge-on-jump, overconfident]}
  - {title: one connection, replace: {reconnect: []}, caught: reconnection}
