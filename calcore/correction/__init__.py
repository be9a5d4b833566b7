"""Corrections of a sampled waveform: its timebase, and the response that it was seen through."""
