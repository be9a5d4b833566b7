"""The four measurement systems, and the choices that their procedures share."""

from dataclasses import dataclass
from typing import ClassVar

from calcore.errors import InputError
from calcore.settings import CheckedSettings, setting

METHODS = "beat", "sideband", "modulation", "static"  # the other ways of calibrating in SP 250-90 §9

Cables = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class System:
    """How a system is built. The roles of its second channel end in 2."""

    kind: str  # "PM" or "AM"
    channels: tuple[str, ...]
    cables: Cables  # those that stay
    oscillator_cables: Cables  # those that measure the oscillator
    feed: str  # the output that then leads to the coupler
    lo_input: str = ""  # where the standard's reference output goes
    locked: bool = False
    discriminator: bool = False

    @property
    def stem(self) -> str:
        return "phase_noise" if self.kind == "PM" else "amplitude_noise"

    @property
    def detector(self) -> str:
        return "mixer" if self.kind == "PM" else "detector"


def _locked_channel(n: str) -> Cables:
    return (
        (f"shifter{n}.out", f"mixer{n}.lo"),
        (f"mixer{n}.if", f"pll{n}.in"),
        (f"pll{n}.tune", f"reference{n}.tune"),
        (f"pll{n}.out", f"amplifier{n}.in"),
        (f"amplifier{n}.out", f"analyzer.ch{n or 1}"),
    )


_FRONT = ("coupler.out", "modulator.in"), ("analyzer.source", "modulator.mod")
_TO_ANALYZER = "amplifier.out", "analyzer.ch1"

PHASE_DETECTOR = System(
    "PM",
    ("",),
    (*_FRONT, ("modulator.out", "mixer.rf"), *_locked_channel("")),
    (("reference.out", "shifter.in"),),
    feed="dut.out",
    lo_input="shifter.in",
    locked=True,
)
CROSS_SPECTRUM = System(
    "PM",
    ("", "2"),
    (
        *_FRONT,
        *(("modulator.out", "splitter.in"), ("splitter.a", "mixer.rf"), ("splitter.b", "mixer2.rf")),
        *(("lo_splitter.a", "shifter.in"), ("lo_splitter.b", "shifter2.in")),
        *_locked_channel(""),
        *_locked_channel("2"),
    ),
    (("reference.out", "shifter.in"), ("reference2.out", "shifter2.in")),
    feed="dut.out",
    lo_input="lo_splitter.in",
    locked=True,
)
DELAY_LINE = System(
    "PM",
    ("",),
    (
        *_FRONT,
        *(("dut.out", "splitter.in"), ("splitter.a", "line.in")),
        *(("modulator.out", "mixer.rf"), ("shifter.out", "mixer.lo"), ("mixer.if", "amplifier.in"), _TO_ANALYZER),
    ),
    (("splitter.b", "shifter.in"),),
    feed="line.out",
    lo_input="shifter.in",
    discriminator=True,
)
AM_DETECTOR = System(
    "AM",
    ("",),
    (
        *_FRONT,
        *(("standard.ref", "load.in"), ("modulator.out", "detector.in"), ("detector.out", "amplifier.in")),
        _TO_ANALYZER,
    ),
    (),
    feed="dut.out",
)


@dataclass(frozen=True)
class SystemSettings(CheckedSettings):
    """What every system has. `docs/noise-systems.md` describes each setting."""

    system: ClassVar[System]

    lowest_offset: float = setting(1.0, "Hz", (0.5, 1e7))
    highest_offset: float = setting(1e5, "Hz", (0.5, 1e7))
    spurs: tuple[float, ...] = setting((50.0, 100.0, 150.0, 1e4), "Hz", (0.5, 1e7), unset="none")
    mains: float = setting(50.0, "Hz", (10, 1e3))
    averages: int = setting(10_000, limits=(1, 9_999_999))
    dwell: float = setting(3600.0, "s", (1, 1e7))  # the longest that one trace may take: it limits the averages
    warm_up: float = setting(86400.0, "s", (0, 1e7))
    gain: int = setting(40, "dB", (0, 60))
    modulation: float = setting(0.01, "1", (1e-5, 0.05))  # rms, in rad or relative amplitude
    calibration: str = setting("standard", choices=("standard", *METHODS))
    methods: tuple[str, ...] = setting(METHODS, choices=METHODS, unset="none")
    method_offset: float = setting(1e3, "Hz", (10, 1e5))
    # Switch these off to see why they are done.
    transfer: bool = setting(True)
    remove_spurs: bool = setting(True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.offsets():
            raise InputError(
                f"lowest_offset: no offset of the series 1, 2, 5 lies from {self.lowest_offset:g} "
                f"to {self.highest_offset:g} Hz"
            )
        if self.gain % 10:
            raise InputError(f"gain: expected a multiple of 10 dB, not {self.gain} dB")
        if self.system.kind == "AM" and {"beat", "static"} & {self.calibration, *self.methods}:
            key = "calibration" if self.calibration in ("beat", "static") else "methods"
            raise InputError(f"{key}: an AM detector can be calibrated by sideband or modulation, not by phase")

    def offsets(self) -> list[float]:
        """Those at which the noise is reported, in rising order."""
        series = (float(f"{step}e{decade}") for decade in range(-1, 8) for step in (1, 2, 5))
        return [offset for offset in series if self.lowest_offset <= offset <= self.highest_offset]

    def spur_offsets(self) -> list[float]:
        """Those of `spurs` that lie among the offsets."""
        offsets = self.offsets()
        return sorted({spur for spur in self.spurs if offsets[0] <= spur <= offsets[-1]})

    def used_methods(self) -> list[str]:
        return [method for method in METHODS if method in (self.calibration, *self.methods)]


@dataclass(frozen=True)
class PhaseSettings(SystemSettings):
    """What the systems with a mixer add."""

    quadrature_error: float = setting(0.0, "rad", (-1.2, 1.2))  # on purpose, while the oscillator is measured


@dataclass(frozen=True)
class LockedSettings(PhaseSettings):
    """What the systems with a phase-locked loop add."""

    loop_bandwidth: float = setting(2.0, "Hz", (0.01, 1e5))
