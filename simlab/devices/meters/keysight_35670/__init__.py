"""The FFT analyser in the dialect of the Keysight 35670A."""
