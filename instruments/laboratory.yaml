format: 1
title: An air-conditioned laboratory at 23 ± 1 °C, with precision coaxial connectors
kind: room
figures:
  temperature: {value: 23 °C, within: 0.7 K, published: "Metrologia 43, 121 §2: 23 ± 1 °C, of which the swing takes the rest"}
  swing: {between: [0.1 K, 0.3 K], assumed: the cycling of the air conditioning}
  cycle: {between: [15 min, 40 min], assumed: the cycling of the air conditioning}
  humidity: {between: [15 %, 50 %], assumed: "TN 1470's sample report has 19 ± 10 %"}
  connector_loss: {value: 0.02 %, assumed: about 0.002 dB}
  connector_capacitance: {value: 0.3 %, assumed: a pin gap that differs by a few micrometres}
  connector_echo: {value: 0.05 %, assumed: about -66 dB}
  connector_delay: {value: 0.05 ps, assumed: 15 µm of air line}
