format: 1
title: FFT analyser, DC to 102.4 kHz, with the commands and spans of a Keysight 35670A
extends: fa15
dialect: keysight-35670
figures:
  maximum_span: {value: 102.4 kHz, assumed: as public drivers of the 35670A state it}
