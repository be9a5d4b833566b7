format: 1
title: Jitter
order: 4
goal: Measure the generator's own jitter with a histogram, leaving out what the oscilloscope adds.

scenario: pulse
start: 2 h
set:
  scope.setup: [":CHAN2:DISP OFF"]
  dut.jitter: {between: [0.9 ps, 1.6 ps]}
  scope.join: {between: [1 ns, 3.5 ns]}

steps:
  - Set `Scale` to 50 mV and `Offset` to 125 mV. Leave `Averaging` off, because jitter is in the single sweeps.
  - Set 10 ps a division, and turn `Delay` to about 24.27 ns, so that the edge is in the middle.
  - Under `Histogram`, switch it on and choose the horizontal axis. Make the window 1 mV tall, half way up the edge.
  - Press `Std dev` three times or more. Each press builds a new histogram.
  - The spread is the root sum of squares of the generator's jitter, the oscilloscope's certified `jitter`, and its `noise` over the slope of the edge. Take the last two out.
  - For U, carry the certificate's uncertainty and your scatter through that subtraction.

hints:
  - Type `122 mV` and `123 mV` for the window's bottom and top.
  - The edge climbs about 10 mV in a picosecond, so 1.5 mV of noise looks like 0.15 ps of jitter.
  - With j = √(σ² − s²), the sensitivity to the oscilloscope's jitter s is s / j, and that to the spread σ is σ / j.

questions:
  jitter: {title: "The generator's jitter, rms", truth: dut.jitter, unit: ps}

conduct:
  - histogram-window
  - edge-on-jump
  - {rule: readings, of: ":MEAS:HIST:STDD?", least: 3}

debrief: >-
  A histogram cannot tell whose jitter it shows. The oscilloscope's share has to come from its certificate, and the
  smaller the generator's jitter, the more that certificate's uncertainty weighs.

solution:
  do:
    - scope: ":CHAN1:SCAL 50 mV;OFFS 125 mV;:ACQ:AVER ON;COUN 256;:TIM:SCAL 20 ps;POS 24.2 ns"
    - {scope: ":MEAS:TEDG? MIDD,1", peek: edge}
    - {scope: ":MEAS:VTIM? {edge - 2 ps}", peek: below}
    - {scope: ":MEAS:VTIM? {edge + 2 ps}", peek: above}
    - scope: ":ACQ:AVER OFF;:TIM:SCAL 10 ps;POS {edge - 50 ps};:HIST:MODE ON;AXIS HOR"
    - {scope: ":HIST:WIND:Y1P 122 mV;Y2P 123 mV", tag: window}
    - {scope: ":CDIS;:MEAS:HIST:STDD?", keep: spread, times: 6}
    - let:
        total: spread * (1 + normal(0.3 %, "timebase slope"))
        noise: scope.noise * 4 ps / (above - below) * (1 + rectangular(20 %, "slope of the edge"))
  answers:
    jitter: sqrt(total^2 - scope.jitter^2 - noise^2)

slips:
  - title: a window 100 mV tall
    replace: {window: [{scope: ":HIST:WIND:Y1P 70 mV;Y2P 170 mV"}]}
    caught: [histogram-window, overconfident]
  - {title: the oscilloscope's jitter left in, answers: {jitter: total}, caught: overconfident}
