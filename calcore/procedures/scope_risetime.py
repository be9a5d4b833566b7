"""An oscilloscope's rise time, against a pulse standard (EURAMET cg-7 §3.3.4 and §7.3)."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.correction.response import FrequencyResponse
from calcore.drivers import catalog
from calcore.drivers.oscilloscope import WIDTH
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures._shared.oscilloscope import guide
from calcore.procedures._shared.oscilloscope.findings import (
    LESS,
    Findings,
    Part,
    check_heights,
    is_digital,
    reading_uncertainty,
    scatter,
)
from calcore.procedures._shared.oscilloscope.session import ScopeSettings, Session, assessed, calibrate, steps_between
from calcore.procedures._shared.rf.mismatch import largest_reflection, part_within
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Row
from calcore.uncertainty.rounding import format_quantity

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

_DIVISIONS = 5  # leaves room for the overshoot of a flat response
_EPOCH, _EDGE_AT, _POINTS = 80, 0.2, 2000  # rated rise times in a record, and the part of it before the edge
_BEFORE, _AFTER = 0.1, 0.25  # the parts of the record that give the two levels
_FINE_POINTS = 8000  # to which a record is interpolated, so that straight lines join them
_LEAST_SPECTRUM = 0.1  # of the standard: where it has less, nothing is reconstructed
_RESOLVED_FROM, _DECONVOLVED_FROM = 1.15, 2.0  # measured over the standard's rise time
_CALIBRATOR_VOLTS, _CALIBRATOR_RATE = 0.5, 100e3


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
    pulse_source : str
        The role whose edge is used: "standard" or "calibrator".
    averages : int
        Sweeps in each record.
    risetime_repeats : int
        Records, each on a new connection.

    Examples
    --------
    >>> settings = Settings(averages=64)
    """

    pulse_source: str = setting("standard", choices=("standard", "calibrator"))
    averages: int = setting(256, limits=(1, 65536))
    risetime_repeats: int = setting(5, limits=(2, 100))


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, thermometer, and standard or calibrator.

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
    return calibrate(lab, settings or Settings(), measure)


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> Findings:
    """From 10 % to 90 % of the response to an ideal step that is incident on 50 Ω.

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
    return Findings(readings, assessed(readings, settings, method, assess), settings.decision_rule)


def measure(session: Session, settings: Settings) -> None:
    lab, scope, role = session.lab, session.scope, settings.pulse_source
    paper = lab.certificate(role)
    expected = math.hypot(session.sheet["rated_transition_duration"].value, paper["transition_duration"].value)
    if role == "calibrator":
        middle = session.calibrator.select("EDGE", _CALIBRATOR_RATE, _CALIBRATOR_VOLTS, terminated=True)
        scope.vertical(_CALIBRATOR_VOLTS / _DIVISIONS, middle)
    else:
        if role in lab.resources:  # many generators have no remote control
            catalog.open_source(lab, role, reset=False).output(True)
        amplitude = paper["amplitude"].value
        scope.vertical(abs(amplitude) / _DIVISIONS, paper["baseline"].value + amplitude / 2)
    scope.terminate(True)
    scope.sweep(automatic=False)
    fastest = session.sheet["fastest_sweep"].value
    if digital := session.digital:
        scope.horizontal(max(_EPOCH * expected / WIDTH, fastest))
        digital.delay((0.5 - _EDGE_AT) * WIDTH * scope.time_scale)
        digital.sampling(_POINTS, settings.averages)
        for _ in range(settings.risetime_repeats):
            lab.connect(f"{role}.out", session.input)
            trace = digital.acquire()
            session.readings.add("edge", trace.volts, "V")
        # A record need not fill the screen exactly.
        epoch = float(np.ptp(trace.time)) * trace.time.size / (trace.time.size - 1)
        filled = math.isclose(epoch, WIDTH * scope.time_scale, rel_tol=1e-7)
        session.readings.add("edge_time_scale", scope.time_scale if filled else epoch / WIDTH, "s")
        digital.delay(0.0)
        digital.sampling()
    elif analogue := session.analogue:
        scope.horizontal(steps_between(max(expected / 7, fastest), 1.0)[0])
        for _ in range(settings.risetime_repeats):
            lab.connect(f"{role}.out", session.input)
            session.readings.add("rise_time", analogue.rise_time(), "s")
        session.readings.add("edge_time_scale", scope.time_scale, "s")
    scope.sweep(automatic=True)


class Steps:
    """The records, with or without the standard's edge taken out."""

    def __init__(self, readings: Readings) -> None:
        self.records, self.epoch = readings["edge"], WIDTH * float(readings["edge_time_scale"][0])
        self.size = self.records.shape[1]
        self._finer = math.ceil(_FINE_POINTS / self.size)
        self.interval = self.epoch / (self.size * self._finer)
        self.frequency = np.arange(self.size // 2 + 1, dtype=np.float64) / self.epoch
        # Less a ramp, a step is periodic, and the ramp passes any filter unchanged but for a constant.
        self._spectra = np.fft.rfft(_normalised(self.records) - np.arange(self.size) / self.size)

    def filtered(self, factors: np.ndarray | float = 1.0, mean: bool = False) -> Floats:
        """Steps from 0 to 1: one for each record or, of their `mean`, one for each row of `factors`."""
        fine = self.size * self._finer
        spectra = (self._spectra.mean(axis=0, keepdims=True) if mean else self._spectra) * factors
        return _normalised(np.fft.irfft(spectra, fine) * self._finer + np.arange(fine) / fine)

    def inverse(self, standard: FrequencyResponse) -> tuple[np.ndarray, np.ndarray]:
        """The filter that takes the standard out, and the errors of its logarithm."""
        known = standard.at(self.frequency[self.frequency <= standard.frequency[-1]])
        count = int((known.magnitude > _LEAST_SPECTRUM).cumprod().sum())
        padding = (0, self.frequency.size - count)
        return np.pad(np.exp(-known.logarithm[:count]), padding), np.pad(known.components[:, :count], ((0, 0), padding))

    def durations(self, steps: Floats) -> Floats:
        return np.array([(end - start) * self.interval for start, end in map(_instants, steps)])


def _levels(records: Floats) -> tuple[Floats, Floats]:
    size = records.shape[1]
    before = records[:, size // 50 : int(_BEFORE * size)].mean(axis=1, keepdims=True)
    after = records[:, -int(_AFTER * size) : -size // 50].mean(axis=1, keepdims=True)
    return before, after


def _normalised(records: Floats) -> Floats:
    before, after = _levels(records)
    if np.any(after - before <= np.ptp(records, axis=1, keepdims=True) / 2):
        raise CalibrationError("the record does not hold one rising step: check the cable and the standard")
    return np.asarray((records - before) / (after - before))


def _instants(step: Floats) -> tuple[float, float]:
    """In points: where it last leaves 10 % and first reaches 90 %."""
    middle = int((step > 0.5).argmax())
    low, high = middle - int((step[middle::-1] < 0.1).argmax()), middle + int((step[middle:] > 0.9).argmax()) - 1
    return (
        low + float((0.1 - step[low]) / (step[low + 1] - step[low])),
        high + float((0.9 - step[high]) / (step[high + 1] - step[high])),
    )


def _per_echo(step: Floats) -> float:
    """The relative change of the rise time by an echo of unit size: rms over delays up to one rise time."""
    points, (start, end) = np.arange(step.size), _instants(step)
    delays = np.linspace(0, end - start, 9)
    shifts = [
        (level - np.interp(at - delays, points, step)) / (step[int(at) + 1] - step[int(at)])
        for at, level in ((start, 0.1), (end, 0.9))
    ]
    return float(np.sqrt(np.mean((shifts[1] - shifts[0]) ** 2))) / (end - start)


def assess(readings: Readings, settings: Settings, method: str) -> Part:
    sheet, paper, part = readings.certificates["scope"], readings.certificates[settings.pulse_source], Part(method)
    standard, steps = paper["transition_duration"], Steps(readings) if is_digital(sheet) else None
    each = steps.durations(steps.filtered()) if steps else readings["rise_time"]
    measured = float(each.mean())
    relative = [Row("timebase", "B", sheet["rated_timebase_error"].value / math.sqrt(3))]
    overshoot = 0.0
    if steps:
        (mean,) = steps.filtered(mean=True)
        heights = np.diff(_levels(steps.records), axis=0).ravel()
        check_heights(sheet, heights, float(heights.mean()) / _DIVISIONS * 3 / math.sqrt(settings.averages))
        source = paper["reflection"].rms if "reflection" in paper else part_within(largest_reflection(paper))
        echo = source * math.sqrt(2) * part_within(largest_reflection(sheet))
        relative += [Row("mismatch", "B", echo * _per_echo(mean))] * (method != "published")
        overshoot = float(mean.max()) - 1
    else:
        divisions = measured / float(readings["edge_time_scale"][0])
        relative.append(Row("reading", "B", reading_uncertainty(sheet, each.size) / divisions))
    of_measured = [scatter(each), *(Row(row.source, row.type, row.u * measured) for row in relative)]
    how = "the standard's rise time subtracted in quadrature (cg-7 eq. 8)"
    if measured < _RESOLVED_FROM * standard.value + 3 * math.hypot(standard.u, *(row.u for row in of_measured)):
        part.bound("transition_duration", measured + 2 * math.hypot(*(row.u for row in of_measured)), "s", LESS)
        part.warnings.append(
            "The edge on screen is hardly slower than the standard's own: only an upper bound can be given."
        )
    elif steps and method != "published" and "magnitude" in paper and measured > _DECONVOLVED_FROM * standard.value:
        how = "the standard's certified spectrum deconvolved"
        _deconvolve(part, steps, FrequencyResponse.certified(paper), relative)
    else:
        rise, allowed = guide.quadrature(measured, standard.value), guide.QUADRATURE_ERROR * measured
        if method == "published":
            of_measured += guide.level_rows(measured)
        else:  # shapes that are not Gaussian may add anything from nothing to twice as much
            allowed = measured - rise
        part.state(
            "transition_duration",
            rise,
            "s",
            guide.rise_time_rows(measured, standard.value, standard.u, of_measured, allowed),
        )
        if overshoot > 0.05:
            part.warnings.append(
                f"The step overshoots by {overshoot:.0%}: subtraction in quadrature is for Gaussian ones."
            )
    if part.results["transition_duration"].value < 3 * standard.value:
        part.warnings.append(
            f"The standard, of {format_quantity(standard.value, 's')}, is not three times as fast as the oscilloscope, "
            "as cg-7 §3.3.4 requires."
        )
    part.tolerances["transition_duration"] = (-math.inf, sheet["rated_transition_duration"].value)
    seen = f"{settings.averages} sweeps averaged, sin(x)/x interpolation" if steps else "read from the graticule"
    shown = format_quantity(measured, "s", 4)
    part.conditions.append(
        (
            "Rise time",
            f"10 % to 90 %, 50 Ω, {_DIVISIONS} divisions; {seen}; {shown} on screen; {how}.",
        )
    )
    return part


def _deconvolve(part: Part, steps: Steps, standard: FrequencyResponse, relative: list[Row]) -> None:
    inverse, errors = steps.inverse(standard)
    each = steps.durations(steps.filtered(inverse))
    rise, *moved = steps.durations(steps.filtered(inverse * np.exp(np.vstack([0 * inverse, errors])), mean=True))
    rows = [scatter(each), Row("standard", "B", float(np.linalg.norm(np.array(moved) - rise)))]
    part.state("transition_duration", rise, "s", rows + [Row(row.source, "B", row.u * rise) for row in relative])
