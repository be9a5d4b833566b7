"""Waveform parameters (IEC 60469) and their uncertainties (IEC 62754)."""

from calcore.waveform.adc import AdcErrors
from calcore.waveform.analysis import Analysis, analyze, delay
from calcore.waveform.features.levels import static_level
from calcore.waveform.methods.simulation import monte_carlo
from calcore.waveform.options import Instrument

__all__ = ["AdcErrors", "Analysis", "Instrument", "analyze", "delay", "monte_carlo", "static_level"]
