"""Corrections of a sampled waveform: its timebase, and the response that it was seen through."""

from calcore.correction.filtering import Filtered, convolve, deconvolve, frequency_response
from calcore.correction.response import FrequencyResponse

__all__ = ["Filtered", "FrequencyResponse", "convolve", "deconvolve", "frequency_response"]
