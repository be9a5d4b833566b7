format: 1
title: The adapter between two sampling heads, tabulated to 300 GHz
kind: cable
figures:
  response_file: {value: nose-adapter.csv, assumed: "computed: 70 ps, with a loss that reaches 0.2 dB at 75 GHz"}
  loss_near_dc: {value: smooth, assumed: as its table begins}
  loss_uncertainty: {value: 0.1 dB, assumed: at the last frequency}
  phase_uncertainty: {value: 2 deg, assumed: at the last frequency}
  port_reflection: {value: 0.6 %, within: 1.4 %, limits: [-2 %, 2 %], assumed: 50 ± 2 Ω}
