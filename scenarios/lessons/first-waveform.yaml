format: 1
title: First waveform and averaging
order: 1
goal: Bring a step of about 10 mV on to the screen, average its noise away, and measure its amplitude.

scenario: pulse
start: 2 h
off: [compression, linearity]
set:
  scope.setup: [":CHAN2:DISP OFF"]
  dut.amplitude: {between: [8 mV, 12 mV]}
  dut.baseline: {value: 0 mV, within: 0.2 mV}
  wiring.dut.out:

steps:
  - The instruments are warm, but the generator is not connected. Open `Wiring`, and click `dut.out`, then `scope.ch1`.
  - Go back to `Screen`. Turn the vertical `Scale` to 5 mV a division. The step is there, buried in noise.
  - Switch `Averaging` on and raise `Count` to 256. Four times the count halves the noise.
  - Turn `Scale` to 2 mV, and `Offset` until the whole step is on the screen. A trace that leaves it is clipped.
  - Press `Amplitude` five times or more. The readings gather in the notebook. Strike out any series that you took before the trace was right.
  - Open `Certificates`. Divide your mean by the oscilloscope's `gain`.
  - Open `Answer`. For U, combine the gain's standard uncertainty with the notebook's s/√n as a root sum of squares, and double it.

hints:
  - A knob turns with the mouse wheel, by dragging, or with the arrow keys. Shift makes it fine. You can also type a value under it.
  - The calculator under `Budget` knows the notebook and the certificates. Try `S1 / scope.gain`.
  - A gain of 1.004 with u = 0.0015 contributes 0.15 % of the amplitude, which is 0.015 mV in 10 mV.

questions:
  amplitude: {title: Amplitude of the step, unit: mV}

conduct:
  - clipping
  - {rule: averaging, least: 64}
  - {rule: readings, least: 5}

debrief: >-
  Averaging removes noise, and nothing else. Once the scatter is small, the uncertainty of the gain remains, however many
  readings you take.

solution:
  do:
    - bench: ROUT:CONN "dut.out","scope.ch1"
    - {scope: ":CHAN1:SCAL 2 mV;OFFS 6 mV", tag: scale}
    - {scope: ":ACQ:AVER ON;COUN 256", tag: average}
    - {scope: ":MEAS:VAMP?", keep: amplitude, times: 10}
  answers:
    # This lesson neither calibrates the head nor reads the room, so their data-sheet limits enter instead.
    # A state is a median, which a tenth of its samples, all on one side, move by 0.125 of their noise.
    amplitude: >-
      amplitude / scope.gain * (1 + normal(rms(scope.reflection) * rms(dut.reflection), "mismatch")
      + normal(0.03 %, "drift since the internal calibration") + normal(0.02 %, "connector")
      + rectangular(rms(scope.gain_slope) * 1 K, "room temperature"))
      + rectangular(0.125 * scope.noise / sqrt(256), "aberrations within the states")

slips:
  - title: single sweeps
    replace: {average: [], scale: [{scope: ":CHAN1:SCAL 5 mV;OFFS 5 mV"}]}
    caught: averaging
  - title: the top of the step off the screen
    replace: {scale: [{scope: ":CHAN1:SCAL 1 mV;OFFS 2 mV"}]}
    caught: [clipping, overconfident]
  - title: a U of 2 %, to be on the safe side
    answers: {amplitude: 'amplitude * (1 + normal(1 %, "guess")) / scope.gain'}
    caught: padded
