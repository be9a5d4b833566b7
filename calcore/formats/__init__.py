"""Files: waveforms as instruments write them, and the records of calibrations."""

from calcore.formats.adc_errors import read_adc_errors
from calcore.formats.waveforms.assembly import Waveform
from calcore.formats.waveforms.reading import read_segments, read_waveform

__all__ = ["Waveform", "read_adc_errors", "read_segments", "read_waveform"]
