format: 1
title: Two oscillators and a mixer
order: 10
goal: Find the phase noise of a quartz oscillator at an offset of 100 Hz, and the mains spur that lies just there.

scenario: noise-phase-detector
start: 24 h
set:
  reference.flicker_pm: {value: -133 dBc/Hz, within: 1 dB}
  reference.white_pm: {value: -158 dBc/Hz, within: 1 dB}
  dut.flicker_pm: {value: -133 dBc/Hz, within: 1.5 dB}
  analyzer.setup: [":INIT:CONT ON;:CALC1:FORM MLIN;:FREQ:SPAN 200"]
  standard:
  attenuator:
  generator:
  meter:

steps:
  - "The mixer's slope. Set the `amplifier` to 0 dB. On the `pll`, leave the loop open and set the `Tuning voltage` to 10 V: the oscillators now beat at about 10 Hz."
  - With `Flat top` and `V²`, press `To peak` and `Read marker`. Read the third harmonic too. The slope K in V/rad is √2 × (√first − 3 × √third).
  - Set the `Tuning voltage` back to 0 V and the `Loop gain` to 5, and close the `Loop`. Its bandwidth is K × 1 Hz/V × gain. Check `Locked`.
  - Set the `amplifier` to 40 dB, which multiplies K by 100. Switch `Averaging` on, with a `Count` of 4000.
  - "The noise: with `Hanning` and `V²/Hz`, read the marker at 95 Hz and at 105 Hz, beside the spur. Their mean over K² is Sφ(f), and L(f) is half of that."
  - That is the noise of both oscillators. Take off the reference's, which its certificate gives in dBc/Hz.
  - "The spur: with `Flat top` and `V²`, read the marker at 100 Hz. Over 2 K², that is its level against the carrier."
  - For U, take two of the amplifier's `step_error` and two of the analyser's `range_error`. For the noise, add 1/√8000 for the averaging, and the reference's certificate.

hints:
  - Change between `V²` and `V²/Hz`, or change the `Span`, and watch the spur against the noise. Only noise keeps its density.
  - "`at(reference.offset, reference.phase_noise, 100)` is the reference's level. The two oscillators are about equal, so expect 3 dB less than you read."
  - Try a `Loop gain` of 1000, and watch the noise below 300 Hz go. Then set it back.

questions:
  phase_noise: {title: Phase noise at 100 Hz, truth: phase_noise@100Hz}
  spur: {title: The spur at 100 Hz, truth: spur@100Hz}

conduct:
  - {rule: readings, least: 4}
  - rule: setting
    to: pll
    query: ":LOOP:GAIN?"
    most: 30
    says: A loop suppresses the noise inside its bandwidth, so keep that ten times below the offset.

debrief: >-
  A mixer reads the difference of two phases, so it shows the noise of both oscillators, and nothing that the loop has
  already corrected. A spur is a power, in dBc. Noise is a density, in dBc/Hz.

solution:
  do:
    - amplifier: ":GAIN 0"
    - pll: ":TUNE:VOLT 10"
    - analyzer: ":WIND FLAT;:CALC1:UNIT:VOLT 'V2';:CALC1:MARK:MAX"
    - {analyzer: ":CALC1:MARK:Y?", keep: first}
    - {pll: ":MEAS:FREQ?", peek: beat}
    - {analyzer: ":CALC1:MARK:X {3 * beat};Y?", keep: third}
    - {pll: ":TUNE:VOLT 0;:LOOP:GAIN 5;STAT ON", tag: lock}
    - amplifier: ":GAIN 40"
    - analyzer: ":AVER ON;:AVER:COUN 4000;:WIND HANN;:CALC1:UNIT:VOLT 'V2/HZ'"
    - tag: beside
      do:
        - {analyzer: ":CALC1:MARK:X 95;Y?", keep: below}
        - {analyzer: ":CALC1:MARK:X 105;Y?", keep: above}
    - {analyzer: ":WIND FLAT;:CALC1:UNIT:VOLT 'V2';:CALC1:MARK:X 100;Y?", keep: tone}
    - let:
        errors: >-
          normal(sqrt(2) * u(amplifier.step_error), "two gains of the amplifier")
          + normal(sqrt(2) * u(analyzer.range_error), "two ranges of the analyser")
        gain: 4e4 * (sqrt(first) - 3 * sqrt(third))^2 * 10^(errors / 10)
        # The floor is about 1 % of the reading, by the data sheets of mixer and amplifier.
        both: (below + above) / 2 / gain * (0.99 + normal(1 / sqrt(8000), "averaging") + rectangular(1 %, "floor"))
        other: 10^((at(reference.offset, reference.phase_noise, 100) + normal(0.3, "the reference's certificate")) / 10)
        # The reference's own spur adds at an unknown phase.
        mixed: u_shaped(2 * sqrt(10^(at(reference.spur_offset, reference.pm_spur_limit, 100) / 10) * gain / tone), "the reference's spur")
  answers:
    phase_noise: 10 * log10(both - other)
    spur: 10 * log10(tone / gain * (1 + mixed))

slips:
  - title: the reference's noise left in
    answers:
      phase_noise: 10 * log10(both) + normal(0.2, "the rest")
    caught: overconfident
  - title: Sφ(f) given for L(f)
    answers:
      phase_noise: 10 * log10(2 * (both - other))
    caught: overconfident
  - title: the spur read as noise
    replace:
      beside:
        - {analyzer: ":CALC1:MARK:X 100;Y?", keep: below}
        - {analyzer: ":CALC1:MARK:Y?", keep: above}
    caught: overconfident
  - title: a reading inside the loop bandwidth
    replace: {lock: [{pll: ":TUNE:VOLT 0;:LOOP:GAIN 1000;STAT ON"}]}
    answers:
      phase_noise: 10 * log10(both / 2)
    caught: [setting, overconfident]
