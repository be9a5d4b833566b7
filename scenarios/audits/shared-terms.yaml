# Eq. 2b divides every term by the number of waveforms, also the gain and the response that all of them share.
format: 1
title: Do shared terms shrink with the number of waveforms? (Metrologia 39, 143 eq. 2b)
extends: pulse

settings:
  printed: [eq-2b]
