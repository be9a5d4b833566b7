format: 1
title: Sampling head of over 70 GHz whose diodes are wearing out
extends: sh70
figures:
  gain_ageing: {between: [-8 ppm/d, -4 ppm/d], assumed: about -0.2 % a year}
  response_ageing: {between: [100 ppm/d, 200 ppm/d], assumed: about 0.25 ps a year}
