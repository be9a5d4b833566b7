# Eq. 2b divides every term by the number of waveforms, also those that all waveforms share. Here the power sensor is
# nearly all of the error: mismatch is off, and the sampling is so fine that eq. 21 adds little. The formula holds only
# for terms that are drawn afresh for each waveform. Run it with --method published, and then with
# --set settings.variants=undivided as well.
format: 1
title: May shared terms be divided by the number of waveforms? (Metrologia 43, 477 eq. 2b)
extends: impulse-spectrum

settings:
  waveforms: 12
  frequencies: [1 GHz]
  epoch: 20 ns
  timebase_frequencies: [4 GHz, 3.3 GHz]

instruments:
  meter: {factor_uncertainty: 2 %}

off: [mismatch]
