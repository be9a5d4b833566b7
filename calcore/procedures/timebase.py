"""A sampler's timebase error across several joins, with its jitter and noise (TN 1470 §2.4, Metrologia 43, 121 §3)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calcore.correction.timebase import TimebaseError
from calcore.drivers import catalog
from calcore.errors import InputError
from calcore.lab import Lab
from calcore.procedures._shared.sampler.certificate import Characterisation, Document, check_method, entry, stated
from calcore.procedures._shared.sampler.session import FIRST_DELAY, Session, WarmSettings
from calcore.procedures._shared.sampler.sines import (
    FREQUENCIES,
    Sines,
    SineSource,
    check_frequencies,
    fit_row,
    jump_weights,
    vernier_period,
)
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Result, Row

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"
_REPORTED = 8  # points of the error, in the middles of as many equal parts of the record


@dataclass(frozen=True)
class Settings(WarmSettings):
    """`source_jitter` bounds what the synthesizer and its reference's slow edge add to the mainframe's jitter.

    Parameters
    ----------
    warm_up : float
        Seconds to wait before the first reading.
    start, epoch : float
        The record's first delay and its length, in seconds.
    points, averages : int
        Of each record.
    frequencies : tuple of float
        Of the sines, in Hz: multiples of 100 MHz.
    source_jitter : float
        In seconds, rms.

    Examples
    --------
    >>> Settings(epoch=8e-9).epoch
    8e-09
    """

    start: float = setting(FIRST_DELAY, "s", (0, 1e-6))
    epoch: float = setting(16e-9, "s", (1e-9, 64e-9))
    points: int = setting(2048, limits=(256, 16384))
    averages: int = setting(512, limits=(8, 4096))
    frequencies: tuple[float, ...] = setting(FREQUENCIES, "Hz", (1e8, 26.5e9), fewest=2)
    source_jitter: float = setting(0.3e-12, "s", (0, 1e-11))

    def __post_init__(self) -> None:
        super().__post_init__()
        check_frequencies(self.frequencies)
        if self.points % (2 * _REPORTED):
            raise InputError(f"points: expected a multiple of {2 * _REPORTED}, not {self.points}")
        if max(self.frequencies) * self.epoch / self.points > 0.15:
            raise InputError("points: too few for this epoch; the third harmonic of each sine needs two a cycle")


class TimebaseEvaluation(Characterisation):
    """`timebase` has the error of every sample."""

    def __init__(
        self,
        results: Mapping[str, Result],
        warnings: Sequence[str],
        readings: Readings,
        certificate: Document,
        timebase: TimebaseError,
    ) -> None:
        super().__init__(results, warnings, readings, certificate)
        self.timebase = timebase


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, synth and thermometer.

    Parameters
    ----------
    lab : Lab
        The bench, real or simulated.
    settings : Settings, optional

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab)  # doctest: +SKIP
    """
    settings, session = settings or Settings(), Session(lab)
    source = SineSource(session)
    session.warm_up(settings.warm_up)
    source.acquire("sines", settings.start, settings.epoch, settings.points, settings.averages, settings.frequencies)
    catalog.note_conditions(session.lab, session.thermometer)
    return lab.readings


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> TimebaseEvaluation:
    """The error less its straight line, that line's slope, the jumps, jitter and noise. Both methods are the same.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}

    Returns
    -------
    TimebaseEvaluation
        Errors, jumps and jitter (s), the slope (a ratio) and the noise (V), and the `certificate` that states them.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    check_method(method)
    settings, sines = settings or Settings(), Sines(readings)
    timebase, frequency = sines.fit(), readings.certificates["synth"]["frequency_error"]
    time, error = timebase.nominal, timebase.error
    elapsed = time - time.mean()
    tilt = elapsed / (elapsed @ elapsed)

    results = {}
    for index in (2 * np.arange(_REPORTED) + 1) * time.size // (2 * _REPORTED):
        weights = -1 / time.size - elapsed[index] * tilt
        weights[index] += 1
        results[f"timebase_error@{time[index] * 1e9:.6g}ns"] = Result.from_budget(
            weights @ error, "s", [fit_row(timebase, weights)]
        )
    of_frequency = Row("synthesizer frequency", "B", frequency.u, frequency.dof)
    results["timebase_slope"] = Result.from_budget(
        tilt @ error - frequency.value, "1", [fit_row(timebase, tilt), of_frequency]
    )
    results |= _jumps(timebase)
    results["jitter"] = Result.from_budget(sines.jitter[0], "s", [sines.jitter[1]], minimum=0)
    results["noise"] = Result.from_budget(sines.noise[0], "V", [sines.noise[1]], minimum=0)

    certificate = {name: stated(results[name]) for name in ("timebase_slope", "timebase_jump", "noise")}
    certificate |= {
        "time": entry(time, "s", np.zeros_like(time)),
        "timebase_error": entry(
            error - frequency.value * elapsed, "s", np.hypot(timebase.u, frequency.u * elapsed), timebase.dof
        ),
        "jitter": stated(_system_jitter(results["jitter"], settings.source_jitter)),
    }
    warnings, joins = [], timebase.jumps()
    if joins.size > 1:
        certificate["vernier_period"] = entry(vernier_period(joins), "s", (time[1] - time[0]) / (joins.size - 1))
    else:
        warnings.append("Fewer than two jumps stand out of the noise, so the vernier's period is not known.")
    if timebase.misfit > 2:
        warnings.append("The averaged sines scatter more than one sweep's noise and jitter explain.")
    return TimebaseEvaluation(results, warnings, readings, certificate, timebase)


def _jumps(timebase: TimebaseError) -> dict[str, Result]:
    joins = timebase.jumps()
    if not joins.size:
        steps = np.diff(timebase.error)
        bound = float(np.abs(steps - np.median(steps)).max())
        row = Row("largest step in the record", "B", bound / math.sqrt(3))
        return {"timebase_jump": Result.from_budget(0.0, "s", [row], status="unresolved")}
    weights = jump_weights(timebase, joins)
    between = Row("sampling interval", "B", (timebase.nominal[1] - timebase.nominal[0]) / math.sqrt(12))
    return {"timebase_jump": Result.from_budget(float(weights @ timebase.error), "s", [fit_row(timebase, weights)])} | {
        f"timebase_join@{number}": Result.from_budget(join, "s", [between]) for number, join in enumerate(joins, 1)
    }


def _system_jitter(total: Result, bound: float) -> Result:
    """The source's variance lies anywhere between none and its bound."""
    share = min(bound, total.value) ** 2
    own = math.sqrt(total.value**2 - share / 2)
    rows = [*total.budget, Row("source jitter", "B", share / math.sqrt(12) / (2 * own) if own else 0.0)]
    return Result.from_budget(own, "s", rows, minimum=0)
