"""Files: waveforms as instruments write them, and the records of calibrations."""

from calcore.formats.waveforms.reading import Waveform, read_waveform

__all__ = ["Waveform", "read_waveform"]
