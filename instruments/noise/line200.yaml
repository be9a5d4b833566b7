format: 1
title: Coaxial delay line of 200 ns, whose discriminator has its first null at 5 MHz
kind: coaxial-delay
figures:
  delay: {value: 202 ns, within: 1 ns, certified: 0.2 ns, assumed: "50 m of foam cable, cut to allow for the other arm"}
  delay_slope: {value: 0 ppm/K, within: 15 ppm/K, assumed: a phase-stable cable}
  attenuation: {value: 0.05 dB/ns, within: 0.003 dB/ns, assumed: a thick cable of low loss}
  attenuation_frequency: {value: 10 GHz, assumed: where the loss is stated}
  thermal_lag: {value: 40 min, assumed: a heavy coil}
  swr: {value: 1.15, assumed: its connectors}
