# The certificates are those of a national laboratory, so that the other rows of the budgets are put to the test.
format: 1
title: The pulse calibration with certificates so good that no single row decides it
extends: pulse

settings:
  averages: 1024

instruments:
  head:
    response_uncertainty: 0.03 ps
    gain: {certified: 0.02 %}
    gain_slope: {certified: 0.002 %/K}
    compression: {certified: 0.02 %}
  scope:
    gain_slope: {certified: 0.002 %/K}
