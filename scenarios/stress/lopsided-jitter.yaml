format: 1
title: Jitter that is far from Gaussian, with one trigger in eight late
extends: pulse

instruments:
  scope: {jitter: 2 ps, late_jitter: 80 %}
