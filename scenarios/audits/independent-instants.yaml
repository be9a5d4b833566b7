# Each level is one sample, so eq. 41 gives its uncertainty exactly. All that is left to go wrong is independence.
format: 1
title: Are levels, amplitude and instants independent? (IEC 62754 eq. 45, 50 and 62)
extends: synthetic

settings:
  levels: endpoints

instruments:
  step: {family: gaussian, noise: 0.2 %}
