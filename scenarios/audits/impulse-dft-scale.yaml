# Eq. 5 is S = 2·|V_k|/Δf. It holds if V_k is the DFT's sum divided by the number of samples. With the plain sum, which
# is what FFT routines return, S is too large by 20·lg N: 60.2 dB here. Run it with --method published.
format: 1
title: Which Fourier transform does the spectrum amplitude take? (Metrologia 43, 477 eq. 5)
extends: impulse-spectrum

settings:
  frequencies: [1 GHz]
  epoch: 20 ns
  points: 1024
  timebase_frequencies: [4 GHz, 3.3 GHz]
  variants: [plain-dft]
