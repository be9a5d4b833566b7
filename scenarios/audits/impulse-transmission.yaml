# Eq. 28 and 36 have the source's impedance in the numerator, where eq. 39 has the load's. At the nominal 50 Ω both
# give 1 and the same uncertainty, so the paper's own results do not depend on it. Here they are given certified
# impedances. Run it with --method published, and again with --set settings.variants=eq28-load and with
# --set "settings.variants=[]". Neither form corrects the mismatch: both leave out that each load changes the voltage
# which the divider offers to the other.
format: 1
title: Do the transmission coefficients correct mismatch? (Metrologia 43, 477 eq. 28 and 36)
extends: impulse-spectrum

settings:
  frequencies: [1 GHz]
  epoch: 20 ns
  points: 1024
  timebase_frequencies: [4 GHz, 3.3 GHz]
  variants: [eq28-printed]
