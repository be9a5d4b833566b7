# The same script with too small a U, which is overconfident:
#   simlab verify examples/scripts/step_amplitude_scatter_only.yaml
format: 1
title: A step generator's amplitude, with the scatter of the readings as the whole uncertainty
extends: step_amplitude.yaml

program:
  arguments: [--scatter-only]
