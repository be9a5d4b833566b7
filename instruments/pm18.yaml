format: 1
title: Power meter with a thermal sensor, DC to 18 GHz, certified to 0.5 % and with its reflection coefficient
kind: power-meter
figures:
  maximum_frequency: {value: 18 GHz, assumed: a type N sensor}
  maximum_power: {value: 100 mW, assumed: typical of thermal sensors}
  factor: {value: 99.5 %, sigma: 0.5 %, assumed: "cg-7 §7.2.6.2 has 0.991"}
  roll_off: {between: [3 %, 7 %], assumed: typical of thermal sensors}
  factor_ripple: {between: [0 %, 1 %], assumed: typical of thermal sensors}
  factor_uncertainty: {value: 0.5 %, assumed: "of an accredited laboratory; cg-7 §7.2.6.2 has 0.25 %"}
  drift: {value: 0 %, within: 0.2 %, published: "cg-7 §7.2.6.2: u = 0.0012"}
  nonlinearity: {value: 0 %, within: 0.3 %, assumed: "a thermal sensor; cg-7 §7.2.5.2 allows 1.5 % at 13 mW"}
  sensitivity_slope: {value: 0 %/K, within: 0.05 %/K, assumed: a compensated thermocouple}
  zero: {value: 0 nW, sigma: 300 nW, assumed: until it is zeroed}
  noise: {value: 100 nW, assumed: typical of thermal sensors}
  resolution: {value: 0.05 %, published: cg-7 §7.2.5.2}
  swr: {value: 1.04, published: "cg-7 §7.2.6.2: a reflection coefficient of 0.02"}
  reflection_uncertainty: {value: 0.005, assumed: of a network analyser}
  thermal_lag: {value: 5 min, assumed: a small sensor}
