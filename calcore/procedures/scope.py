"""All of an oscilloscope's calibration, for one certificate (EURAMET cg-7 §3.3 and §4)."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures import scope_bandwidth, scope_horizontal, scope_risetime, scope_trigger, scope_vertical
from calcore.procedures._shared.oscilloscope.findings import Findings
from calcore.procedures._shared.oscilloscope.session import assessed, calibrate
from calcore.readings import Readings

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

_PARTS = (scope_vertical, scope_horizontal, scope_bandwidth, scope_risetime, scope_trigger)


@dataclass(frozen=True)
class Settings(
    scope_trigger.Settings,
    scope_risetime.Settings,
    scope_bandwidth.Settings,
    scope_horizontal.Settings,
    scope_vertical.Settings,
):
    """Those of `scope_vertical`, `scope_horizontal`, `scope_bandwidth`, `scope_risetime` and `scope_trigger`.

    Parameters
    ----------
    channel : int
        The channel to calibrate.
    channels : tuple of int
        Several channels to calibrate in one run, in place of `channel`.
    warm_up : float
        In s.
    decision_rule : str
        "guarded", "non-binary" or "simple": how results are held against the data sheet.

    Examples
    --------
    >>> settings = Settings(channels=(1, 2))
    """


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles of all five parts.

    Parameters
    ----------
    lab : Lab
        The bench.
    settings : Settings, optional
        By default `Settings()`.

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab, Settings())  # doctest: +SKIP
    """
    return calibrate(lab, settings or Settings(), *(part.measure for part in _PARTS), once=[scope_horizontal.measure])


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> Findings:
    """Every result, and a statement of conformity to the data sheet.

    Parameters
    ----------
    readings : Readings
        From `acquire`.
    settings : Settings, optional
        Those that they were taken with.
    method : str
        "rigorous", or "published" for the budgets of cg-7 §7.

    Returns
    -------
    mapping of str to Result
        The results of all channels but the first have names such as `bandwidth_ch2`.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    settings = settings or Settings()
    parts = assessed(readings, settings, method, *(part.assess for part in _PARTS), once=[scope_horizontal.assess])
    return Findings(readings, parts, settings.decision_rule, summarise=True)
