"""The calibration core: procedures, waveform parameters and their uncertainties, for real and simulated benches."""

from calcore.errors import CalibrationError, InputError
from calcore.uncertainty import Result

__all__ = ["CalibrationError", "InputError", "Result"]
