format: 1
title: Jitter that moves a whole sweep together
extends: pulse

instruments:
  scope: {jitter: 2 ps, common_jitter: 80 %}
