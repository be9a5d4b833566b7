format: 1
title: Room thermometer and hygrometer
kind: thermometer
figures:
  offset: {value: 0 K, sigma: 0.15 K, certified: 0.05 K, assumed: a thermistor probe}
  noise: {value: 0.01 K, assumed: rms}
  resolution: {value: 0.01 K, assumed: two decimals}
  humidity_offset: {value: 0 %, within: 3 %, assumed: a capacitive sensor}
  thermal_lag: {value: 30 s, assumed: a probe in moving air}
