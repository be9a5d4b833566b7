# cg-7 allows 2 % for eq. 8 whatever the shapes, if the rise time on screen is over three times the standard's. Here it
# is just that, the oscilloscope has a flat response, and the standard is a Gaussian edge whose rise time is well known.
# Run it with --method published: the bias is the formula's error. With --set scope.shape=gaussian and
# --set standard.transition_duration=210ps it all but vanishes.
format: 1
title: Do rise times add in quadrature on a flat response? (EURAMET cg-7 eq. 8)
extends: scope-risetime

instruments:
  scope: {model: dso500f, bandwidth: 500 MHz}
  standard:
    shape: ringing
    overshoot: 0 %
    transition_duration: 315 ps
    response_uncertainty: 1 ps
