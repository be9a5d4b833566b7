"""The choices of a calibration with a fast step. The defaults are those of TN 1470 §4."""

import math
from dataclasses import dataclass

from calcore.errors import InputError
from calcore.settings import CheckedSettings, setting

WARM_UP = 7200.0
REFERENCE_FREQUENCY = 100e6  # of the synthesizer's output that triggers the oscilloscope
CORRECTIONS = ("timebase", "gain", "temperature", "deconvolution")


@dataclass(frozen=True)
class StepSettings(CheckedSettings):
    """`omit` leaves out corrections and their budget rows, to show what each is worth.

    `cable` is the role of a two-port between generator and head, whose certified response is taken out.
    """

    warm_up: float = setting(WARM_UP, "s", (0, 1e6))
    waveforms: int = setting(12, limits=(2, 1000))
    reconnect_after: int = setting(3, limits=(1, 1000))
    points: int = setting(1024, limits=(128, 16384))
    averages: int = setting(512, limits=(1, 4096))
    epoch: float = setting(2e-9, "s", (5e-10, 2e-8))
    edge_position: float = setting(0.15, limits=(0.05, 0.5))  # as a part of the epoch
    frequencies: tuple[float, ...] = setting((4.0e9, 3.8e9), "Hz", (1e8, 26.5e9), fewest=2)
    phases: tuple[float, ...] = setting((0.0, math.pi / 2), "rad", (-2 * math.pi, 2 * math.pi), fewest=2)
    jitter_histograms: int = setting(3, limits=(0, 100))
    cable: str = setting("")
    omit: tuple[str, ...] = setting((), choices=CORRECTIONS)

    def __post_init__(self) -> None:
        super().__post_init__()
        for frequency in self.frequencies:
            if not math.isclose(frequency / REFERENCE_FREQUENCY, round(frequency / REFERENCE_FREQUENCY), abs_tol=1e-9):
                raise InputError(f"frequencies: only multiples of 100 MHz stand still on screen, not {frequency:g} Hz")
        if len(set(self.frequencies)) < 2:
            raise InputError("frequencies: expected two that differ")
