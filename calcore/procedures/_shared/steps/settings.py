"""The choices of a calibration with a fast step. The defaults are those of TN 1470 §4."""

import math
from dataclasses import KW_ONLY, dataclass

from calcore.errors import InputError
from calcore.settings import CheckedSettings, setting

WARM_UP = 7200.0
REFERENCE_FREQUENCY = 100e6  # of the synthesizer's output that triggers the oscilloscope
USUAL_EPOCH, USUAL_FREQUENCIES = 2e-9, (4.0e9, 3.8e9)
TRIGGER_RATE, TRIGGER_AMPLITUDE = 100e3, 1.0
CORRECTIONS = (
    *("timebase", "gain", "temperature", "deconvolution", "alignment", "trigger", "periodic-jitter"),
    *("blow-by", "slew", "linearity", "mismatch", "settling", "noise"),
)

_CHOSEN = "chosen from a first look"


@dataclass(frozen=True)
class StepSettings(CheckedSettings):
    """`omit` leaves out corrections and their budget rows, to show what each is worth.

    `cable` is the role of a two-port to put between generator and head, if the operator does not know the wiring.
    """

    warm_up: float = setting(WARM_UP, "s", (0, 1e6))
    waveforms: int = setting(12, limits=(2, 1000))
    reconnect_after: int = setting(3, limits=(1, 1000))
    points: int = setting(1024, limits=(128, 16384))  # at least, if the epoch is chosen
    averages: int = setting(512, limits=(1, 4096))
    epoch: float = setting(0.0, "s", (0, 1e-4), unset=_CHOSEN)
    edge_position: float = setting(0.15, limits=(0.05, 0.5))  # as a part of the epoch; later if the edge needs it
    frequencies: tuple[float, ...] = setting((), "Hz", (1e8, 26.5e9), unset="chosen for the epoch")
    phases: tuple[float, ...] = setting((0.0, math.pi / 2), "rad", (-2 * math.pi, 2 * math.pi), fewest=2)
    jitter_histograms: int = setting(3, limits=(0, 100))
    cable: str = setting("")
    omit: tuple[str, ...] = setting((), choices=CORRECTIONS)
    # Keywords only, since the settings of each procedure follow by position.
    _: KW_ONLY
    vertical_range: float = setting(0.0, "V", (0, 0.8), unset=_CHOSEN)
    trigger_rate: float = setting(0.0, "Hz", (0, 2e9), unset=_CHOSEN)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, least, unit in (("epoch", 2e-10, "s"), ("vertical_range", 0.008, "V"), ("trigger_rate", 10, "Hz")):
            if 0 < (value := getattr(self, name)) < least:
                raise InputError(
                    f"{name}: expected {least:g} {unit} or more, or 0 to have it chosen, not {value:g} {unit}"
                )
        for frequency in self.frequencies:
            if not math.isclose(frequency / REFERENCE_FREQUENCY, round(frequency / REFERENCE_FREQUENCY), abs_tol=1e-9):
                raise InputError(f"frequencies: only multiples of 100 MHz stand still on screen, not {frequency:g} Hz")
        if len(set(self.frequencies)) == 1:
            raise InputError("frequencies: expected two that differ")
