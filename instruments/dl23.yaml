format: 1
title: Programmable delay line, 22 to 32 ns
kind: delay-line
figures:
  delay_error: {value: 0 ps, sigma: 1 ps, assumed: TN 1470 §3.2 has a fixed line of 22 to 24 ns and adds cable}
  delay_slope: {value: -0.2 ps/K, sigma: 0.05 ps/K, assumed: about -10 ppm/K for semi-rigid cable}
  thermal_lag: {value: 30 min, assumed: a coil of cable in a box}
