format: 1
title: A sampled step with known parameters and no bench, for waveform algorithms (IEC 62754)
truth: synthetic

instruments:
  step: {model: ideal-step}
