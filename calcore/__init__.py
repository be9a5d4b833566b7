"""The calibration core: procedures, waveform parameters and their uncertainties, for real and simulated benches."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from calcore.errors import CalibrationError, InputError

if TYPE_CHECKING:
    from calcore.correction import FrequencyResponse, convolve, deconvolve, frequency_response
    from calcore.formats import Waveform, read_waveform
    from calcore.formats.response import read_response
    from calcore.lab import Lab
    from calcore.transcript import replay
    from calcore.uncertainty import Result
    from calcore.waveform import analyze

__all__ = [
    "CalibrationError",
    "FrequencyResponse",
    "InputError",
    "Lab",
    "Result",
    "Waveform",
    "analyze",
    "convolve",
    "deconvolve",
    "frequency_response",
    "read_response",
    "read_waveform",
    "replay",
]

# Imported on first use, so that a command's help need not wait for SciPy or PyVISA.
_HOMES = {
    "FrequencyResponse": "calcore.correction",
    "Lab": "calcore.lab",
    "Result": "calcore.uncertainty",
    "Waveform": "calcore.formats",
    "analyze": "calcore.waveform",
    "convolve": "calcore.correction",
    "deconvolve": "calcore.correction",
    "frequency_response": "calcore.correction",
    "read_response": "calcore.formats.response",
    "read_waveform": "calcore.formats",
    "replay": "calcore.transcript",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # a type checker should still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'calcore' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(_HOMES[name]), name)
        return value
