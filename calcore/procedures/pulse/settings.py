"""The choices of the pulse calibration."""

from dataclasses import KW_ONLY, dataclass

from calcore.procedures._shared.steps.settings import StepSettings
from calcore.settings import setting

PRINTED = ("eq-2b", "eq-6", "eq-13")


@dataclass(frozen=True)
class Settings(StepSettings):
    """The choices of the pulse calibration. The defaults are those of TN 1470 §4.

    Parameters
    ----------
    warm_up : float
        Seconds to wait before the first reading.
    waveforms, reconnect_after : int
        How many waveforms to take, and after how many the generator is connected anew.
    points, averages : int
        Of each waveform. If the epoch is chosen, an edge that needs more points gets up to 4096.
    epoch : float
        The length of a record in seconds, or 0 to choose it from a first look.
    edge_position : float
        Where the edge is put, as a part of the epoch. A slow edge is put later.
    frequencies, phases : tuple of float
        Of the sines that calibrate the timebase, in Hz and radians. No frequencies means those that suit the epoch.
    jitter_histograms : int
        How many histograms check the certified jitter.
    cable : str
        The role of a two-port to put between generator and head, if the operator does not know the wiring.
    omit : tuple of str
        Corrections to leave out of values and budgets.
    printed : tuple of str
        The formulas of TN 1470 that `method="published"` uses.
    report_at : tuple of float
        Times after the 50 % instant, in seconds, at which the waveform's own value is a result.
    vertical_range, trigger_rate : float
        The height of the screen in volts, and the trigger's rate in Hz, or 0 to choose them.

    Examples
    --------
    >>> Settings(epoch=200e-9, averages=64).averages
    64
    """

    printed: tuple[str, ...] = setting(PRINTED[:2], choices=PRINTED)
    _: KW_ONLY
    report_at: tuple[float, ...] = setting((), "s", (-1e-4, 1e-4), unset="none")
