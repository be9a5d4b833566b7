"""An oscilloscope's timebase and time cursors, against time marks (EURAMET cg-7 §3.3.2 and §3.3.8)."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.drivers.oscilloscope import POINTS, WIDTH, AnalogueOscilloscope, DigitalOscilloscope
from calcore.drivers.sampling_scope import Trace
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures._shared.oscilloscope.findings import Findings, Part, is_digital, reading_uncertainty, scatter
from calcore.procedures._shared.oscilloscope.session import ScopeSettings, Session, assessed, calibrate, steps_between
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Row
from calunits import point_name

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

_MEDIUM = 1e-3  # s a division, and between marks
_MARKS = 10  # from the trigger to the delayed mark
_SWEEPS = (10e-9, 0.1)  # s a division: the ranges of an analogue oscilloscope that the marks can serve
_PERIODS = 8  # from the second line of the graticule to the last but one
_VOLTS, _SCALE = 1.0, 0.2
_ZOOM = 50


@dataclass(frozen=True)
class Settings(ScopeSettings):
    """What to measure, and how.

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
    horizontal_repeats : int
        Each measures the time marks afresh.

    Examples
    --------
    >>> settings = Settings(horizontal_repeats=10)
    """

    horizontal_repeats: int = setting(5, limits=(2, 100))


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, calibrator and thermometer.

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
    return calibrate(lab, settings or Settings(), measure, once=[measure])


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> Findings:
    """`timebase_slope` is true over indicated time, less 1. The guide has no budget for it.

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
    return Findings(readings, assessed(readings, settings, method, assess, once=[assess]), settings.decision_rule)


def measure(session: Session, settings: Settings) -> None:
    scope = session.scope
    middle = session.calibrator.select("MARKer", 1 / _MEDIUM, _VOLTS, terminated=True)
    scope.vertical(_SCALE, middle)
    scope.terminate(True)
    session.lab.connect("calibrator.out", session.input)
    scope.sweep(automatic=False)
    if session.digital:
        _by_delay(session, session.digital, middle, settings)
        _by_cursors(session, session.digital, middle)
    elif session.analogue:
        _by_eye(session, session.analogue, settings)
    scope.sweep(automatic=True)
    session.calibrator.output(False)


def _rising(trace: Trace, middle: float) -> Floats:
    """The instants at which the marks rise through their middle."""
    excess = trace.volts - middle
    (before,) = np.nonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    if before.size == 0 or np.ptp(excess) < _VOLTS / 2:
        raise CalibrationError("the time marks are not where they should be on the screen: check the cable")
    part = excess[before] / (excess[before] - excess[before + 1])
    return np.asarray(trace.time[before] + part * (trace.time[1] - trace.time[0]))


def _by_delay(session: Session, scope: DigitalOscilloscope, middle: float, settings: Settings) -> None:
    """The screen cannot resolve parts in a million, so it closes in on a mark long after the trigger."""
    finest = max(POINTS / scope.sample_rate / WIDTH, session.sheet["fastest_sweep"].value)

    def mark(near: float, scale: float) -> float:
        scope.horizontal(scale)
        scope.delay(near)
        return float(_rising(scope.acquire(), middle)[0])

    delayed, scale = _MARKS * _MEDIUM, 0.9 * _MEDIUM / WIDTH
    while scale > finest:
        delayed, scale = mark(delayed, scale), scale / _ZOOM
    for _ in range(settings.horizontal_repeats):
        session.readings.add("mark_interval", mark(delayed, finest) - mark(0.0, finest), "s")


def _by_cursors(session: Session, scope: DigitalOscilloscope, middle: float) -> None:
    scope.horizontal(_MEDIUM)
    scope.delay(_MEDIUM / 2 + _MEDIUM * WIDTH / POINTS / 2)
    marks = _rising(scope.acquire(), middle)
    if marks.size <= _PERIODS:
        raise CalibrationError(f"only {marks.size} time marks are on the screen, where {WIDTH} should be")
    after = marks + _MEDIUM * WIDTH / POINTS / 2  # the first point on top of each mark
    session.readings.add("cursor_interval", scope.cursors(after[0], after[_PERIODS])[0], "s")
    session.readings.add("cursor_time_zero", scope.cursors(after[0], after[0])[0], "s")
    scope.delay(0.0)


def _by_eye(session: Session, scope: AnalogueOscilloscope, settings: Settings) -> None:
    for scale in steps_between(max(_SWEEPS[0], session.sheet["fastest_sweep"].value), _SWEEPS[1]):
        session.calibrator.tune(1 / scale)
        scope.horizontal(scale)
        session.readings.add("sweep_scale", scale, "s")
        session.readings.add(
            "sweep_interval", [scope.interval(_PERIODS) for _ in range(settings.horizontal_repeats)], "s"
        )


def assess(readings: Readings, settings: Settings, method: str) -> Part:
    sheet, part = readings.certificates["scope"], Part(method)
    error, limit = readings.certificates["calibrator"]["frequency_error"], sheet["rated_timebase_error"].value
    marks = Row("time marks", "B", error.u)

    def state(name: str, nominal: float, indicated: Floats, *rows: Row) -> None:
        ratios = nominal / (1 + error.value) / indicated
        part.state(name, float(ratios.mean()) - 1, "1", [scatter(ratios), marks, *rows])
        part.tolerances[name] = (-limit, limit)

    if is_digital(sheet):
        state("timebase_slope", _MARKS * _MEDIUM, readings["mark_interval"])
        place, span = _MEDIUM * WIDTH / sheet["cursor_places"].value, _PERIODS * _MEDIUM / (1 + error.value)
        rows = [Row("resolution", "B", place / math.sqrt(6) / span), marks]
        part.state("cursor_time_error", float(readings["cursor_interval"][0]) / span - 1, "%", rows, 100)
        resolution = Row("resolution", "B", place / math.sqrt(12))
        part.state("cursor_time_zero", float(readings["cursor_time_zero"][0]), "s", [resolution])
        part.conditions += [
            ("Time deflection", "Marks of 1 ms into 50 Ω; the tenth after the trigger, found with the delay."),
            ("Time cursors", f"Over {_PERIODS} marks at 1 ms a division; then both at one place."),
        ]
        return part
    for scale, intervals in zip(readings["sweep_scale"].tolist(), readings["sweep_interval"], strict=True):
        reading = Row("reading", "B", reading_uncertainty(sheet, intervals.size) / _PERIODS)
        state(point_name("timebase_slope", scale, "s"), _PERIODS * scale, intervals, reading)
    part.results = {"timebase_slope": part.results[point_name("timebase_slope", _MEDIUM, "s")], **part.results}
    part.conditions.append(("Time deflection", f"One mark a division into 50 Ω, read over {_PERIODS} divisions."))
    return part
