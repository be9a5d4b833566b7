# SH3 loses 0.6 % of its gain for each kelvin, so the sign of the correction shows in an ordinary room.
format: 1
title: Is the temperature term added or taken off? (TN 1470 eq. 6 and 8)
extends: pulse

settings:
  printed: [eq-6]

instruments:
  head: {model: sh3}
