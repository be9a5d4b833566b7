"""Signals, responses, timebase, noise and heat: pure NumPy, no I/O."""
