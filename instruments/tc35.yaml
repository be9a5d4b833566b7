format: 1
title: Environmental chamber, 15 to 35 °C, with a controller in the dialect of the Lake Shore 331
kind: temperature-controller
figures:
  control_error: {value: 0 K, within: 0.3 K, assumed: "of the control sensor, a Pt100 of class B"}
  swing: {value: 0.03 K, assumed: the cycling of its cooler}
  cycle: {between: [3 min, 7 min], assumed: the cycling of its cooler}
  probe_contact: {between: [60 %, 90 %], assumed: a sensor taped to the case}
  probe_offset: {value: 0 K, sigma: 0.15 K, certified: 0.03 K, assumed: a Pt100}
  probe_gain: {value: 100 %, sigma: 0.1 %, certified: 0.05 %, assumed: a Pt100}
  probe_noise: {value: 0.005 K, assumed: rms}
  thermal_lag: {value: 5 min, assumed: of its air}
  cooler_temperature: {value: 10 °C, assumed: chilled water}
  conductance: {value: 0.3 W/K, assumed: "a small, well insulated box"}
