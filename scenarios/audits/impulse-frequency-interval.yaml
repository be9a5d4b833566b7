# The last line of eq. 45 multiplies by √M, where its first line divides by it. The synthesizer's error is the same at
# all M frequencies, so neither is right: with M = 4 the one is twice too large and the other twice too small. The
# first line holds for errors that are independent between frequencies. Run it with --method published, and again with
# --set settings.variants=eq45-first-line, and look at frequency_interval.
format: 1
title: Does the frequency interval improve with more frequencies? (Metrologia 43, 477 eq. 45)
extends: impulse-spectrum

settings:
  frequencies: [1 GHz]
  waveforms: 2
  epoch: 50 ns
  points: 1024

instruments:
  synth: {frequency_error: {value: 0 ppm, sigma: 10 ppm}} # §3.3

off: [thermal]
