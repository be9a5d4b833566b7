format: 1
title: The noise standard's four measurements
order: 8
goal: Find the phase noise of a 10 MHz noise standard at an offset of 100 kHz, after §5 of NIST SP 250-90.

scenario: noise-standard
start: 24 h
off: [shipping, ageing]
set:
  analyzer.converter_noise: {value: -82 dB, within: 1 dB}
  analyzer.setup: [":INIT:CONT ON"]
  customer:
  digital:
  synth:
  splitter:
  meter:

steps:
  - Set the `attenuator` to 30 dB. Set the `generator` to 10 dBm, and switch it on.
  - On the analyser, type a `Span` of 200 kHz and put the `Marker` on 100 kHz. Switch `Averaging` on, with a `Count` of 10000.
  - "The beats: on the `standard`, carrier on and noise off. With `Flat top` and `V²`, press `Read marker` with the generator at 10.1 MHz, and again at 9.9 MHz."
  - "The noise: carrier off and noise on, with the generator at 10 MHz. Read the marker with `Hanning` and `V²/Hz`."
  - "The floor: first switch `Auto range` off, and only then the noise. Read the marker again."
  - The level is 10 log10 of (noise − floor) / (2 × (upper beat + lower beat)).
  - For U, take the standard's `repeatability` twice, for now and for its next use. Add two of the analyser's `range_error`, its `bandwidth_error`, and 1/√10000 for the averaging.

hints:
  - Most of this analyser's floor comes from its converter, and follows the range. Auto-ranging with no signal hides it.
  - "In the calculator: `10 * log10((S3 - S4) / (2 * (S1 + S2)))`, with your own series."
  - 1 % of power is 0.043 dB. Expect U near 0.3 dB.

questions:
  phase_noise: {title: Phase noise at 100 kHz, truth: phase_noise@100kHz}

conduct:
  - four-measurements
  - auto-ranged-floor
  - beat-window
  - clipping
  - {rule: averaging, least: 100}

debrief: >-
  The result is a ratio, so the gains of mixer, amplifier and analyser cancel. The floor cancels only if it is the same
  in both readings, and for that the range must not move.

solution:
  do:
    - attenuator: ":ATT 30"
    - generator: ":POW 10;:OUTP ON;:FREQ 10.1 MHz"
    - analyzer: ":FREQ:SPAN 200 kHz;:CALC:MARK1:X 100 kHz;:AVER ON;:AVER:COUN 10000"
    - {analyzer: ":WIND FLAT;:CALC:UNIT:POW V2", tag: window}
    - {analyzer: ":CALC:MARK1:Y?", keep: upper}
    - generator: ":FREQ 9.9 MHz"
    - {analyzer: ":CALC:MARK1:Y?", keep: lower}
    - generator: ":FREQ 10 MHz"
    - standard: ":CARR OFF;:NOIS ON"
    - {analyzer: ":WIND HANN;:CALC:UNIT:POW V2/HZ;:CALC:MARK1:Y?", keep: noise}
    - {analyzer: ":VOLT:RANG:AUTO OFF", tag: hold}
    - standard: ":NOIS OFF"
    - {analyzer: ":CALC:MARK1:Y?", keep: floor}
    - let:
        density: noise * (1 + normal(1 %, "averaging of the noise")) - floor * (1 + normal(1 %, "averaging of the floor"))
        # The mixer's compression is bounded by its data sheet: -15 dBm, where 1 dB is lost at about +1 dBm.
        errors: >-
          standard.repeatability + normal(u(standard.repeatability), "relays at the next use") + analyzer.bandwidth_error
          + analyzer.nonlinearity + analyzer.scalloping + rectangular(1 %, "compression of the mixer")
  answers:
    phase_noise: >-
      10 * log10(density / (2 * (upper + lower)) * (1 + errors))
      + normal(sqrt(2) * u(analyzer.range_error), "two ranges of the analyser")

slips:
  - {title: the floor auto-ranged, replace: {hold: []}, caught: auto-ranged-floor}
  - title: the beats through a Hanning window
    replace: {window: [{analyzer: ":WIND HANN;:CALC:UNIT:POW V2"}]}
    caught: beat-window
