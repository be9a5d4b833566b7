format: 1
title: Oscilloscope bandwidth with mismatch
order: 7
goal: Find the frequency at which channel 1 is 3 dB below its level at 25 MHz, without letting a badly matched generator spoil it. The method is that of EURAMET cg-7.

scenario: scope-bandwidth
start: 1 h
set:
  wiring: {synth.out: scope.ch1}
  scope.setup: [":CHAN2:DISP OFF"]
  calibrator:
  standard:
  dmm:
  adapter:
  feedthrough:

steps:
  - The generator has an SWR of 1.5, so what it delivers depends on the load. Wire `synth.out` to `splitter.in`, `splitter.a` to `scope.ch1`, and `splitter.b` to `meter.in`.
  - On the `meter`, choose `W` and press `Zero`. Then switch the `synth` on, at 6 dBm and 25 MHz.
  - Under `More`, set `Impedance 1` to `Fifty`. Set 100 mV and 20 ns a division, with `Averaging` on.
  - Press `RMS`, and `Measure` on the meter. Repeat at 500 MHz and 550 MHz, with 2 ns a division, so that whole periods fit. Leave `Scale` alone.
  - At each frequency, divide the volts by √(watts / `calibration_factor`). Divide by the same at 25 MHz.
  - Interpolate to 0.707. Near there, 1 % of the response is 1.44 % of the frequency.
  - For U, take the meter's factor at both ends, which counts half in volts, and the mismatch between the splitter and each load.

hints:
  - "The calculator reads tables: `at(meter.frequency, meter.calibration_factor, 500 MHz)`."
  - Dividing by the meter's reading takes the generator out. What is left is the splitter's own reflection, (SWR − 1) / (SWR + 1) = 0.008.
  - The mismatch is a U-shaped limit, the product of two reflections. With the oscilloscope's 0.08, it is 0.06 % through the splitter and 1.6 % without.

questions:
  bandwidth: {title: Bandwidth of channel 1, unit: MHz}

conduct:
  - mismatch
  - {rule: setting, of: ":MEAS:VRMS?", to: scope, query: ":CHAN1:IMP?", equals: FIFT, says: "The input must be 50 Ω."}
  - clipping
  - {rule: readings, least: 4}

debrief: >-
  A wave that the oscilloscope reflects comes back from the generator, and adds to the signal in an unknown phase. The
  meter on the splitter's other arm sees that too, so the ratio is nearly free of it.

solution:
  do:
    - tag: wire
      do:
        - bench: ROUT:CONN "synth.out","splitter.in";CONN "splitter.a","scope.ch1";CONN "splitter.b","meter.in"
        - synth: ":POW 6"
    - meter: ":UNIT:POW W;:CAL:ZERO:AUTO ONCE"
    - {scope: ":CHAN1:IMP FIFT", tag: terminate}
    - {scope: ":CHAN1:SCAL 100 mV;:TIM:SCAL 20 ns;:ACQ:TYPE AVER;COUN 64"}
    - synth: ":FREQ 25 MHz;:OUTP ON"
    - {scope: ":MEAS:VRMS?", keep: volts_0}
    - {meter: "MEAS?", keep: watts_0, tag: watts_0}
    - scope: ":TIM:SCAL 2 ns"
    - synth: ":FREQ 500 MHz"
    - {scope: ":MEAS:VRMS?", keep: volts_1}
    - {meter: "MEAS?", keep: watts_1, tag: watts_1}
    - synth: ":FREQ 550 MHz"
    - {scope: ":MEAS:VRMS?", keep: volts_2}
    - {meter: "MEAS?", keep: watts_2, tag: watts_2}
    - let:
        source: (splitter.swr - 1) / (splitter.swr + 1)
        shared: >-
          1 + normal(sqrt(2) * 0.5 % / 2, "calibration factors of the meter") + normal(0.17 % / 2, "tracking of the splitter")
          + u_shaped(source * (scope.swr - 1) / (scope.swr + 1), "mismatch at the oscilloscope")
          + u_shaped(source * (meter.swr - 1) / (meter.swr + 1), "mismatch at the meter")
          + normal(0.05 %, "noise and resolution")
        low: volts_0 / sqrt(watts_0 / at(meter.frequency, meter.calibration_factor, 25 MHz))
        first: ln(shared * volts_1 / sqrt(watts_1 / at(meter.frequency, meter.calibration_factor, 500 MHz)) / low)
        second: ln(shared * volts_2 / sqrt(watts_2 / at(meter.frequency, meter.calibration_factor, 550 MHz)) / low)
  answers:
    # The logarithm of a Gaussian response is a straight line against the square of the frequency.
    bandwidth: >-
      sqrt((500 MHz)^2 + ((550 MHz)^2 - (500 MHz)^2) * (ln(0.5) / 2 - first) / (second - first))
      + rectangular(1 MHz, "interpolation")

slips:
  - title: the generator straight into the oscilloscope, its level taken on trust
    replace:
      wire: [{synth: ":POW 0"}]
      watts_0: [{let: {watts_0: "at(meter.frequency, meter.calibration_factor, 25 MHz)"}}]
      watts_1: [{let: {watts_1: "at(meter.frequency, meter.calibration_factor, 500 MHz)"}}]
      watts_2: [{let: {watts_2: "at(meter.frequency, meter.calibration_factor, 550 MHz)"}}]
    caught: mismatch
  - {title: the input left at 1 MΩ, replace: {terminate: []}, caught: setting}
