"""The choices of an impulse spectrum's calibration."""

from dataclasses import dataclass

from calcore.errors import InputError
from calcore.settings import CheckedSettings, setting

WARM_UP = 7200.0
FREQUENCIES = (10e6, 100e6, 250e6, 500e6, 750e6, 1e9, 1.5e9, 2e9, 3e9)
VARIANTS = ("undivided", "plain-dft", "eq28-printed", "eq28-load", "eq45-first-line")


@dataclass(frozen=True)
class Settings(CheckedSettings):
    """The choices of an impulse spectrum's calibration.

    Parameters
    ----------
    warm_up : float
        In s.
    frequencies : tuple of float
        Where the spectrum is stated, in Hz.
    timebase_frequencies : tuple of float
        Of the sine waves that calibrate the timebase, in Hz.
    waveforms : int
        Records of the impulse.
    points, averages : int
        Samples in a record, and sweeps that are averaged for it.
    epoch : float
        The duration of a record, in s.
    gate : float
        The part of a record that holds the impulse, in s.
    mismatch : {"corrected", "limits"}
        Corrected from certified reflection coefficients, or allowed for from SWR limits.
    receiver : bool
        Whether the device in the role `receiver` is measured too.
    variants : tuple of str
        Other readings of the paper's formulas, for the published method alone.

    Examples
    --------
    >>> Settings(frequencies=(100e6, 1e9), receiver=True).device
    'receiver'
    """

    warm_up: float = setting(WARM_UP, "s", (0, 1e6))
    frequencies: tuple[float, ...] = setting(FREQUENCIES, "Hz", (1e6, 5e10), fewest=1)
    timebase_frequencies: tuple[float, ...] = setting((4.0e9, 3.8e9, 3.3e9, 2.9e9), "Hz", (1e7, 5e10), fewest=2)
    waveforms: int = setting(8, limits=(2, 1000))
    points: int = setting(4096, limits=(256, 16384))
    averages: int = setting(16, limits=(1, 4096))
    epoch: float = setting(100e-9, "s", (20e-9, 1e-6))
    gate: float = setting(6e-9, "s", (1e-9, 5e-7))
    mismatch: str = setting("corrected", choices=("corrected", "limits"))
    receiver: bool = setting(False)
    variants: tuple[str, ...] = setting((), choices=VARIANTS)

    def __post_init__(self) -> None:
        super().__post_init__()
        highest = 0.45 * self.points / self.epoch
        for name in ("frequencies", "timebase_frequencies"):
            given = getattr(self, name)
            if len(set(given)) < len(given):
                raise InputError(f"{name}: expected each frequency once")
            if not 0.999 / self.epoch <= min(given) <= max(given) <= highest:
                raise InputError(f"{name}: this epoch and these points allow {1 / self.epoch:g} to {highest:g} Hz")
        if self.gate > self.epoch / 3:
            raise InputError("gate: expected at most a third of the epoch, since the rest gives baseline and noise")

    @property
    def device(self) -> str:
        return "receiver" if self.receiver else "dut"

    @property
    def stride(self) -> int:
        """The sweep needs only every n-th instant, as long as no third harmonic folds onto its carrier."""
        rate = self.points / self.epoch
        enough = (n for n in (4, 2) if self.points % n == 0 and self.points >= 512 * n)
        return next((n for n in enough if rate / n > 4.2 * max(self.frequencies)), 1)
