format: 1
title: Below the floor, by the cross-spectrum
order: 11
goal: Find the phase noise at 20 kHz of an oscillator that is 15 dB quieter than either channel of the system.

scenario: noise-cross-spectrum
start: 24 h
set:
  dut.white_pm: {value: -180 dBc/Hz, within: 3 dB}
  dut.flicker_pm: -150 dBc/Hz
  dut.white_am: -185 dBc/Hz
  dut.power: {value: 9 dBm, within: 0.3 dB}
  pll.setup: [":LOOP:GAIN 10;STAT ON"]
  pll2.setup: [":LOOP:GAIN 10;STAT ON"]
  analyzer.setup: [":INIT:CONT ON;:CALC1:FORM MLIN;:FREQ:SPAN 25.6 kHz;:CALC1:MARK:X 20 kHz"]
  standard:
  attenuator:
  lo_splitter:
  generator:
  meter:

steps:
  - Both loops are locked. On the analyser choose `Hanning` and `V²/Hz`, and switch `Averaging` on. Compare `Channel 1` with `Cross`.
  - Raise the `Count` from 10 to 4000000, in `Magnitude` and in `Real part`. What the channels do not share falls by 5 dB for each factor of ten. Leave it at 4000000 and `Real part`.
  - "The noise: press `Read marker`."
  - "The gain: switch the `modulator` on, and the analyser's `Source`, with a `Sine` of 20 kHz and a `Level` of 0.1 V peak. Read the marker with `Flat top` and `V²`."
  - The tone's sideband is (`pm_sensitivity` × 0.1 V)²/4 of the carrier. L(f) is that times noise/tone.
  - The splitter's resistor has taken the thermal noise kT/2P off. Add 4.09e-21 W/Hz over twice the oscillator's power.
  - For U, take twice the relative uncertainty of `pm_sensitivity`, the analyser's `source_error`, one `range_error`, and the averaging, which is the density of one channel over √(2 × `Count`).

hints:
  - The magnitude never averages to zero, so with too few averages it draws a smooth floor that looks like a result. The `Imaginary part` shows what averaging has left.
  - "In the calculator: `10 * log10(S1 / S2 * (modulator.pm_sensitivity * 0.1)^2 / 4 + 4.09e-21 / (2e-3 * 10^(dut.power / 10)))`."

questions:
  phase_noise: {title: Phase noise at 20 kHz, truth: phase_noise@20kHz}

conduct:
  - {rule: readings, least: 2}
  - rule: setting
    to: analyzer
    query: ":AVER:COUN?"
    least: 500000
    says: With fewer averages, the noise of the two references is still larger than a tenth of the oscillator's.
  - rule: setting
    to: analyzer
    query: ":CALC1:FORM?"
    equals: REAL
    says: Only the real part of a cross-spectrum has no bias.

debrief: >-
  Averaging removes what the two channels do not share, as 1/√N, and keeps all that they do share, whatever its sign.
  The splitter's noise is shared with a negative sign, so a source at the thermal limit would read as nothing at all.

solution:
  do:
    - analyzer: ":WIND HANN;:CALC1:UNIT:VOLT 'V2/HZ';:AVER ON;:AVER:COUN 4000000"
    - {analyzer: ":CALC1:MARK:Y?", peek: channel}
    - {analyzer: ":CALC1:FEED 'XFR:POW:CROS 1,2';FORM REAL", tag: estimator}
    - {analyzer: ":CALC1:MARK:Y?", keep: noise}
    - modulator: ":MOD:STAT ON"
    - analyzer: ":SOUR:FREQ 20 kHz;:SOUR:VOLT 0.1;:OUTP ON;:WIND FLAT;:CALC1:UNIT:VOLT 'V2'"
    - {analyzer: ":CALC1:MARK:Y?", keep: tone}
    - let:
        errors: >-
          analyzer.source_error + normal(u(analyzer.range_error), "two ranges of each channel")
          + normal(4 * u(modulator.level_slope), "the modulator's carrier level")
        sideband: (modulator.pm_sensitivity * 0.1)^2 / 4 * 10^(errors / 10)
        read: (noise + normal(channel / sqrt(8e6), "averaging")) / tone * sideband
  answers:
    phase_noise: 10 * log10(read + 4.09e-21 / (2e-3 * 10^(dut.power / 10)))

slips:
  - title: the magnitude of too few averages
    replace: {estimator: [{analyzer: ":CALC1:FEED 'XFR:POW:CROS 1,2';:AVER:COUN 10"}]}
    caught: [setting, overconfident]
  - title: one channel alone
    replace: {estimator: [{analyzer: ":CALC1:FORM REAL"}]}
    caught: overconfident
