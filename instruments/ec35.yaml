format: 1
title: Environmental chamber, 15 to 35 °C, with a thermocouple on the instrument's case
kind: chamber
figures:
  control_error: {value: 0 K, within: 0.3 K, assumed: of its own controller}
  swing: {value: 0.03 K, assumed: "Metrologia 43, 121 §2 has under 0.2 K during a measurement"}
  cycle: {between: [3 min, 7 min], assumed: the cycling of its compressor}
  probe_contact: {between: [60 %, 90 %], assumed: a junction taped to the case}
  probe_offset: {value: 0 K, sigma: 0.4 K, certified: 0.1 K, assumed: a type J thermocouple}
  probe_gain: {value: 100 %, sigma: 0.5 %, certified: 0.2 %, assumed: a type J thermocouple}
  probe_noise: {value: 0.005 K, assumed: rms}
  thermal_lag: {value: 5 min, assumed: of its air}
