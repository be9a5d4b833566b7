format: 1
title: A coaxial cable of half a metre, tabulated to 20 GHz; give your own as response_file
kind: cable
figures:
  response_file: {value: cable.csv, assumed: "computed: 2.2 ns, with 0.9 dB of skin loss and 0.3 dB of dielectric loss at 20 GHz"}
  loss_uncertainty: {value: 0.02 dB, assumed: of a network analyser at the last frequency}
  phase_uncertainty: {value: 0.3 deg, assumed: of a network analyser at the last frequency}
  port_reflection: {value: 0.6 %, within: 1.4 %, limits: [-2 %, 2 %], assumed: 50 ± 2 Ω}
