format: 1
title: Sampling head of over 70 GHz and under 5 ps
kind: sampling-head
figures:
  bandwidth: {between: [79 GHz, 80 GHz], published: "TN 1470 §2 and §3.4: over 70 GHz, nominally 80 GHz, and under 5 ps"}
  ringing: {between: [8 %, 18 %], assumed: the size of the damped sine before the aperture smooths it}
  internal_reflection: {value: 0 %, within: 1.2 %, assumed: an echo 25 to 50 ps after the edge}
  slow_tail: {between: [0.5 %, 1.8 %], assumed: with a time constant of 30 to 70 ps}
  strobe_drive: {between: [1.0 V, 1.5 V], assumed: enough to switch the diodes fully on}
  strobe_skew: {between: [0.5, 1.2], assumed: a strobe is seldom symmetrical}
  diode_resistance: {between: [8 Ω, 16 Ω], assumed: a small Schottky diode}
  diode_capacitance: {between: [4 fF, 14 fF], assumed: the same}
  hold_capacitance: {between: [0.5 pF, 2 pF], assumed: far more than one strobe charges}
  diode_imbalance: {value: 0 mV, within: 20 mV, assumed: of a matched pair}
  blow_by: {value: 0.03 %, within: 0.04 %, limits: [-0.1 %, 0.1 %], certified: 0.01 %, assumed: what its compensation leaves}
  blow_by_time: {between: [3 ns, 12 ns], limits: [2 ns, 20 ns], certified: 0.5 ns, assumed: of the hold circuit}
  slew_delay: {between: [0.05 ps, 0.2 ps], limits: [-0.25 ps, 0.25 ps], certified: 0.03 ps, assumed: a few percent of the aperture}
  integral_nonlinearity: {between: [30 µV, 60 µV], limits: [0 µV, 61 µV], assumed: one step of the converter}
  differential_nonlinearity: {value: 30 µV, assumed: half a step}
  line_delay: {between: [20 ps, 150 ps], certified: 1 ps, assumed: its connector and an adapter}
  reactance: {value: -8 %, within: 10 %, limits: [-20 %, 20 %], assumed: "capacitive, with an SWR under 1.4 in its band"}
  reactance_corner: {value: 60 GHz, assumed: the match worsens over the band}
  reactance_depth: {between: [2 ps, 12 ps], limits: [0 ps, 20 ps], assumed: just behind the diodes}
  response_uncertainty: {value: 0.3 ps, assumed: the nose-to-nose figure of TN 1470 §2.3}
  gain: {value: 100 %, sigma: 0.5 %, certified: 0.15 %, assumed: for a 250 mV step}
  calibration_repeatability: {value: 0.02 %, assumed: of the internal calibration}
  uncalibrated_drift: {value: 0 %, sigma: 0.03 %, assumed: since the last internal calibration}
  offset: {value: 0 mV, sigma: 0.3 mV, assumed: until the internal calibration}
  compression: {between: [0.1 %, 0.5 %], certified: 0.05 %, assumed: at 400 mV}
  noise: {value: 1.5 mV, assumed: rms}
  resolution: {value: 61 µV, assumed: 14 bits over 1 V}
  input_reflection: {value: 0.7 %, within: 1.3 %, limits: [-2 %, 2 %], assumed: 50 ± 2 Ω}
  gain_slope: {value: 0.003 %/K, sigma: 0.005 %/K, certified: 0.005 %/K, assumed: as for SH2}
  offset_slope: {value: -0.214 mV/K, sigma: 0.02 mV/K, assumed: as for SH2}
  transition_duration_slope: {value: 0.032 ps/K, sigma: 0.005 ps/K, certified: 0.005 ps/K, assumed: as for SH2}
  delay_slope: {value: 0 ps/K, sigma: 0.2 ps/K, assumed: "Metrologia 43, 121 §5 shows that the edge moves"}
  noise_slope: {value: 0.17 %/K, assumed: thermal noise}
  compression_slope: {value: 0.3 %/K, assumed: as a diode's forward voltage}
  kickout_efficiency: {between: [30 %, 40 %], assumed: some tens of millivolts from an offset of 200 mV}
  kickout_duration: {value: 0 ps, limits: [-0.52 ps, 0.52 ps], published: "TN 1470 §2.3: about 0.3 ps; taken as a standard deviation"}
  kickout_skew: {value: 0 deg, limits: [-15 deg, -3 deg], assumed: the range that its circuit gives}
  feed_through: {value: 0 mV, within: 30 mV, assumed: what the package picks up of the strobe}
  self_heating: {value: 5 K, assumed: typical of a plug-in}
  thermal_lag: {value: 15 min, assumed: faster than its mainframe}
