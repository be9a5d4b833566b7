format: 1
title: Finding the timebase jump
order: 3
goal: Somewhere between 24 and 28 ns the timebase jumps by several picoseconds. Find where, and by how much.

scenario: timebase
start: 2 h
set:
  scope.setup: [":CHAN2:DISP OFF"]
  scope.join: {between: [0.4 ns, 3.6 ns]}
  scope.jump: {between: [4 ps, 6 ps]}
  scope.timebase_slope: {value: 0 %, sigma: 0.02 %}

steps:
  - On the `synth` panel, set 10 GHz and 0 dBm, and switch the output on. On the `scope` panel, set the `Trigger` level to 0 V.
  - Switch `Averaging` on, with a `Count` of 256. At 20 ps a division, press `Peak to peak`. Half of it is the sine's peak, A.
  - Set 400 ps a division and 40 `Points`. The samples are now one period apart, so a perfect timebase would draw a flat line.
  - Turn the synthesizer's `Phase` until the trace is about 0 V, where the sine is steepest. The trace is now the timebase error.
  - Under `Cursors`, turn `X1` and `X2` to the samples before and after the sudden step, which lie on multiples of 100 ps, and press `Volts at cursors`.
  - The jump lies between the cursors. Its size is the difference of asin(V / A), over 2π × 10 GHz.
  - For U, the place is anywhere between two samples. The smooth part of the error can change by up to 0.7 ps between them.

hints:
  - Type values that the knob skips, such as `400 ps` and `40`, in the field under it.
  - If the trace is flat near the top or bottom of the sine, the phase is a quarter turn out.
  - A rectangular limit of ±50 ps is a standard uncertainty of 29 ps. To do better, look between the cursors at 10 ps a division.

questions:
  place: {title: Delay at which it jumps, truth: timebase_join@1, unit: ns, narrowest: 0}
  size: {title: Size of the jump, truth: timebase_jump, unit: ps, narrowest: 0.1}

conduct:
  - clipping
  - {rule: averaging, least: 16}
  - {rule: readings, least: 2}

debrief: >-
  The jump comes back every 4 ns, where the timebase's fine delay starts again. An edge that lies on it looks several
  picoseconds faster than it is, so look for the jumps before you place an edge.

solution:
  do:
    - synth: ":FREQ 10 GHz;:POW 0;:OUTP ON"
    - scope: ":TRIG:LEV 0;:TIM:SCAL 20 ps"
    - {scope: ":ACQ:AVER ON;COUN 256", tag: average}
    - {scope: ":MEAS:VPP?", keep: peak_to_peak}
    - scope: ":TIM:SCAL 400 ps;:ACQ:POIN 40"
    - {scope: ":MEAS:VAV?", peek: sine}
    - synth: ":PHAS 90 deg"
    - {scope: ":MEAS:VAV?", peek: cosine}
    - synth: ":PHAS {-atan2(sine, cosine)}"
    - {scope: ":WAV:DATA?", peek: trace}
    - let: {first: 24 ns + 100 ps * steepest(trace)}
    - {scope: ":MEAS:VTIM? {first}", keep: before, times: 3}
    - {scope: ":MEAS:VTIM? {first + 100 ps}", keep: after, times: 3}
    - let: {size: "abs(asin(2 * after / peak_to_peak) - asin(2 * before / peak_to_peak)) / (2 * pi * 10 GHz)"}
  answers:
    place: first + 50 ps + rectangular(50 ps, "spacing of the samples")
    size: size + rectangular(0.7 ps, "smooth error between two samples")

slips:
  - title: the place of the last sample before it, with no allowance for the gap
    answers: {place: 'first + normal(0.1 ps, "resolution of the cursor")'}
    caught: overconfident
  - {title: single sweeps, replace: {average: []}, caught: averaging}
