"""Waveform parameters (IEC 60469) and their uncertainties (IEC 62754)."""

from calcore.waveform.analysis import Analysis, analyze, delay
from calcore.waveform.levels import static_level
from calcore.waveform.options import Instrument

__all__ = ["Analysis", "Instrument", "analyze", "delay", "static_level"]
