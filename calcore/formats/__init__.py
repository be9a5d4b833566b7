"""Files: waveforms as instruments write them, and the records of calibrations."""

from calcore.formats.waveform import Waveform, read_waveform

__all__ = ["Waveform", "read_waveform"]
