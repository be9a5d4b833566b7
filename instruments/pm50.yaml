format: 1
title: Power meter with a thermal sensor, DC to 50 GHz
extends: pm18
figures:
  maximum_frequency: {value: 50 GHz, assumed: a 2.4 mm sensor}
  roll_off: {between: [8 %, 15 %], assumed: typical of thermal sensors}
  factor_uncertainty: {value: 1 %, assumed: of an accredited laboratory}
  swr: {value: 1.2, assumed: typical of 2.4 mm sensors}
  reflection_corner: {value: 15 GHz, assumed: the match worsens over the band}
  reflection_uncertainty: {value: 0.01, assumed: of a network analyser}
