"""From the steps at each temperature to their slopes."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.correction.timebase import TimebaseError
from calcore.procedures._shared.sampler.certificate import Characterisation, Document, check_method, entry, stated
from calcore.procedures._shared.sampler.sines import Sines, fit_row, jump_weights, vernier_period
from calcore.procedures.temperature.acquisition import Settings
from calcore.procedures.temperature.steps import INSTANT, observe
from calcore.readings import Readings
from calcore.uncertainty import Result, Row

_PROBE_REFERENCE = 23.0  # °C, at which its certificate states its offset


class TemperatureEvaluation(Characterisation):
    """`observed` has each parameter's value at each of `temperatures`."""

    def __init__(
        self,
        results: Mapping[str, Result],
        warnings: Sequence[str],
        readings: Readings,
        certificate: Document,
        temperatures: Floats,
        observed: Mapping[str, Floats],
    ) -> None:
        super().__init__(results, warnings, readings, certificate)
        self.temperatures, self.observed = temperatures, observed


class _Curve:
    """A slope is that of the straight line through the set temperatures, as in Table 1 of the paper.

    The data are fitted by a parabola, so that a bend is not mistaken for scatter, nor missed set points for slope.
    """

    def __init__(self, readings: Readings, method: str) -> None:
        self._probe, self._changes = readings.certificates["chamber"], readings["last_change"]
        read = readings["case_temperature"] - self._probe["offset"].value - _PROBE_REFERENCE
        self.temperatures: Floats = _PROBE_REFERENCE + read / self._probe["gain"].value
        self.setpoints = np.unique(readings["setpoint"])
        self._centre, self._published = float(self.setpoints.mean()), method == "published"
        self._terms = 2 if self._published else 3
        self._design = self._powers(self.temperatures)
        self._solve = np.linalg.pinv(self._design)
        offsets = self.setpoints - self._centre
        self.weights: Floats = offsets / (offsets @ offsets) @ self._powers(self.setpoints) @ self._solve

    def _powers(self, temperatures: Floats) -> Floats:
        return np.vander(temperatures - self._centre, self._terms, increasing=True)

    def slope(self, values: Floats, unit: str, *shared: Row) -> Result:
        return self._result(self.weights, values, "1/K" if unit == "1" else f"{unit}/K", shared)

    def at(self, temperature: float, values: Floats, unit: str) -> Result:
        return self._result(self._powers(np.array([temperature]))[0] @ self._solve, values, unit, ())

    def _result(self, weights: Floats, values: Floats, unit: str, shared: Sequence[Row]) -> Result:
        fitted, dof = self._solve @ values, values.size - self._terms
        scatter = float(np.linalg.norm(values - self._design @ fitted)) / math.sqrt(dof)
        rows = [Row("scatter about the curve", "A", scatter * float(np.linalg.norm(weights)), dof)]
        if not self._published:
            rates = weights * (fitted[1] + 2 * fitted[2] * (self.temperatures - self._centre))
            span = self.temperatures - _PROBE_REFERENCE
            # The inside lags behind the case by no more than the case's last change, and on the same side.
            rows += [
                Row("probe gain", "B", abs(rates @ span) * self._probe["gain"].u, self._probe["gain"].dof),
                Row("probe offset", "B", abs(rates.sum()) * self._probe["offset"].u, self._probe["offset"].dof),
                Row("thermal lag", "B", abs(rates @ self._changes) / math.sqrt(3)),
                *shared,
            ]
        return Result.from_budget(float(weights @ values), unit, rows)


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> TemperatureEvaluation:
    """The slopes of the observed states, amplitude, durations and 50 % instant and, of a mainframe, of its jump.

    `method="published"` fits a straight line and takes the slope's uncertainty from its residuals alone.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}

    Returns
    -------
    TemperatureEvaluation
        Slopes in V/K and s/K, and the `certificate` that states them.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    check_method(method)
    settings, curve, waveforms = settings or Settings(), _Curve(readings, method), readings["waveform"]
    sines = [Sines(readings, index=index) for index in range(len(readings["sines"]))]
    timebases = [one.fit() for one in sines]
    steps = [observe(volts, timebases[index % len(timebases)]) for index, volts in enumerate(waveforms)]
    observed = {name: np.array([step.values[name] for step in steps]) for name in steps[0].values}

    # A slow head has not settled within the record, and how far it has got depends on its temperature.
    creep = curve.slope(np.array([step.creep for step in steps]), "V")
    unsettled = Row("settling of the state", "B", math.sqrt(max(creep.value**2 - creep.u**2, 0.0)))
    second = "high_state" if observed["amplitude"][0] > 0 else "low_state"

    states = {"low_state": ["low_state"], "high_state": ["high_state"], "amplitude": ["low_state", "high_state"]}
    results = {}
    for name, values in observed.items():
        shared = [unsettled] if name in ("amplitude", second) else []
        if name in states and "integral_nonlinearity" in (scope := readings.certificates["scope"]):
            shared.append(_converter_row(scope, curve, [observed[state] for state in states[name]]))
        if name in steps[0].timing and len(timebases) == 1:  # the edge moves over one fit's errors as it warms
            shared.append(fit_row(timebases[0], curve.weights @ np.array([step.timing[name] for step in steps])))
        results[f"{name}_slope"] = curve.slope(values, "s" if name in (*steps[0].timing, INSTANT) else "V", *shared)

    certificate = _of_the_step(results, observed, curve, settings.subject)
    warnings = []
    if any(step.near_jump for step in steps):
        warnings.append("A jump of the timebase lies near the edge. The durations may be wrong.")
    if settings.subject == "scope":
        certificate["jitter_slope"] = stated(curve.slope(np.array([one.jitter[0] for one in sines]), "s"))
        joins, scanned = max((one.jumps() for one in timebases), key=len), Sines(readings, "scan").fit(True).jumps()
        if joins.size and scanned.size > 1:
            observed["timebase_jump"] = jumps = np.array([jump_weights(one, joins) @ one.error for one in timebases])
            results["timebase_jump_slope"] = curve.slope(jumps, "s")
            results |= {f"timebase_jump@{at:g}C": curve.at(at, jumps, "s") for at in curve.setpoints}
            certificate["jump_slope"] = stated(results["timebase_jump_slope"])
            certificate |= _of_the_timebase(timebases, jumps, joins, vernier_period(scanned), curve)
        else:
            warnings.append("No jumps of the timebase stand out of the noise, so their slope is not known.")
            certificate |= _of_the_timebase(timebases, np.zeros(len(timebases)), joins, math.inf, curve)
    return TemperatureEvaluation(results, warnings, readings, certificate, curve.temperatures, observed)


def _converter_row(scope: Certificate, curve: _Curve, levels: Sequence[Floats]) -> Row:
    """A level that moves with temperature meets other errors of the converter.

    Its bow rises by its whole size within a sixth of the range, and the level may pass one of the larger carries.
    """
    steepness = 6 * scope["integral_nonlinearity"].value / scope["converter_range"].value
    carry = scope["differential_nonlinearity"].value / math.sqrt(3)
    variance = 0.0
    for level in levels:
        # The carry of each bit comes once in twice its weight, and its variance goes as that weight.
        carried = carry**2 * 4 * float(np.ptp(level)) / scope["converter_range"].value
        variance += (steepness * float(curve.weights @ level)) ** 2 / 3 + carried / float(np.ptp(curve.setpoints)) ** 2
    return Row("converter non-linearity", "B", math.sqrt(variance))


def _of_the_step(
    results: Mapping[str, Result], observed: Mapping[str, Floats], curve: _Curve, subject: str
) -> Document:
    amplitude, duration = (
        curve.at(_PROBE_REFERENCE, observed[name], "").value for name in ("amplitude", "transition_duration")
    )
    if subject == "generator":
        return {name: stated(result) for name, result in results.items()}
    slope = results["amplitude_slope"]
    return {
        "gain_slope": entry(slope.value / amplitude, "1/K", slope.u / abs(amplitude), slope.dof),
        "offset_slope": stated(results["low_state_slope" if amplitude > 0 else "high_state_slope"]),
        "transition_duration_slope": stated(results["transition_duration_slope"]),
        "observed_edge": entry(duration, "s"),
    }


def _of_the_timebase(
    timebases: Sequence[TimebaseError], jumps: Floats, joins: Floats, period: float, curve: _Curve
) -> Document:
    """What is left of the error without its jumps tilts with temperature, and its ripple grows."""
    time = timebases[0].nominal
    elapsed = time - time.mean()
    sawtooth = np.searchsorted(joins, time) - elapsed / period
    smooth = np.array([one.error for one in timebases]) - jumps[:, None] * (sawtooth - sawtooth.mean())
    tilts = smooth @ elapsed / (elapsed @ elapsed)
    ripples = smooth - tilts[:, None] * elapsed
    pattern = ripples.mean(axis=0)
    return {
        "timebase_slope_slope": stated(curve.slope(tilts, "1")),
        "ripple_slope": stated(curve.slope(ripples @ pattern / (pattern @ pattern), "1")),
        **({"jump_slope": entry(0.0, "s/K")} if math.isinf(period) else {}),
        "vernier_period": entry(period if math.isfinite(period) else float(np.ptp(time)), "s"),
    }
