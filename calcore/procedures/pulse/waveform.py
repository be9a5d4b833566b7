"""The corrected waveform as a result: every cause of the budgets, carried to every point."""

from collections.abc import Iterator, Sequence

import numpy as np

from calcore.arrays import Floats
from calcore.correction.deconvolution import periodic_spectrum
from calcore.formats.corrected_waveform import CorrectedWaveform
from calcore.procedures._shared.steps.causes import REPEATABILITY, Cause
from calcore.procedures._shared.steps.parameters import OVERSAMPLING, Sensitivities
from calcore.procedures._shared.steps.results import INSTANT, Budgets
from calcore.uncertainty import Result
from calunits import point_name

_NEAR = 4  # transition durations either side of an edge, within which samples get components of their own
_MOST_SAMPLES = 400  # that do
_WEAKEST = 1e-3  # of a source's largest component: smaller ones are dropped


def corrected_waveform(budgets: Budgets, gain: Result) -> CorrectedWaveform:
    """In volts above the first state, against the time from the first 50 % instant."""
    parameters, stages = budgets.parameters, budgets.parameters.stages
    volts = (parameters.volts[::OVERSAMPLING] - parameters.before) / gain.value
    slope = np.gradient(parameters.volts, parameters.step)[::OVERSAMPLING]
    sensitivities, groups = Sensitivities(parameters), []

    def carried(cause: Cause) -> Floats:
        """What is read against the first level and the 50 % instant moves when they do."""
        if cause.domain == "response":
            change = stages.waveform(-cause.errors * stages.reconstructed)
        elif cause.domain == "record":
            spectra = np.array([periodic_spectrum(row, stages.length)[: stages.gain.size] for row in cause.errors.real])
            change = stages.waveform(spectra * stages.gain)
        else:
            change = -cause.errors.real[:, :1] / stages.path_gain * np.ones(volts.size)
        if cause.domain != "levels":
            change -= stages.states.levels(change)[0][:, None]
        return np.asarray(change + sensitivities.to(cause)[:, INSTANT, None] * slope)

    for cause, _ in budgets.changes:
        if cause.domain == "points":
            rows = np.array(list(_independent(cause.errors.real, stages.filter.cutoff * stages.interval)))
            rows += np.outer(rows[:, round(parameters.middle / stages.interval)], -slope / _at_middle(slope, budgets))
        elif cause.domain == "samples":
            rows = carried(Cause(cause.source, cause.type, "record", _near_edges(budgets, cause.errors.real)))
        else:
            rows = carried(cause)
        groups.append((cause.source, cause.dof, rows / gain.value))
    groups += [(row.source, row.dof, row.u / gain.value * volts[None]) for row in gain.budget]

    # In the states, a few connections say less of the noise than its many samples do, so it is stated apart.
    weights = np.abs(stages.gain) ** 2
    covariance = stages.state_variance * np.fft.irfft(weights, stages.length)[: volts.size] / gain.value**2
    near = _is_near(budgets)
    groups = [
        (source, dof, _smooth_apart(rows, near) if source == REPEATABILITY else rows) for source, dof, rows in groups
    ]
    kept = [(source, dof, row) for source, dof, rows in groups for row in _compact(rows)]
    sources, dofs, components = zip(*kept, strict=True)
    time = np.arange(volts.size) * stages.interval - parameters.middle
    return CorrectedWaveform(time, volts, np.array(components), sources, np.array(dofs), covariance)


def _at_middle(values: Floats, budgets: Budgets) -> float:
    return float(values[round(budgets.parameters.middle / budgets.parameters.stages.interval)])


def _is_near(budgets: Budgets) -> Floats:
    states = budgets.parameters.stages.states
    distance = np.abs(np.arange(budgets.parameters.stages.time.size)[:, None] - states.middles).min(axis=1)
    return np.asarray(distance < min(_NEAR * states.duration, _MOST_SAMPLES / 2 / len(states.middles)))


def _near_edges(budgets: Budgets, u: Floats) -> Floats:
    """One row for each sample near an edge. Elsewhere such errors are part of the stationary noise."""
    (places,) = np.nonzero(_is_near(budgets))
    rows = np.zeros((places.size, u.size))
    rows[np.arange(places.size), places] = u[places]
    return rows


def _smooth_apart(rows: Floats, near: Floats) -> Floats:
    """The scatter of the connections, with each stretch between the edges replaced by its mean."""
    rows = rows.copy()
    for stretch in np.split(np.arange(near.size), np.flatnonzero(np.diff(near)) + 1):
        if not near[stretch[0]]:
            rows[:, stretch] = rows[:, stretch].mean(axis=1, keepdims=True)
    return rows


def _independent(u: Floats, cycles: float) -> Iterator[Floats]:
    """Rows with this uncertainty at each point, which are correlated over a quarter of a cycle of the cut-off."""
    stride, samples = max(0.25 / cycles, 1.0), np.arange(u.size)
    places = np.flatnonzero(u) if u.any() else np.zeros(1)
    for centre in np.arange(places[0], places[-1] + stride, stride):
        if (
            row := u * np.cos(np.pi / 2 * np.minimum(np.abs(samples - centre) / stride, 1))
        ).max() > 1e-9 * u.max() or not u.any():
            yield row


def _compact(rows: Floats) -> Floats:
    """The fewest rows with the same covariance."""
    variances, axes = np.linalg.eigh(rows @ rows.T)
    return np.asarray(
        axes[:, variances > _WEAKEST**2 * variances[-1]].T[::-1] @ rows if variances[-1] > 0 else rows[:0]
    )


def points_of(waveform: CorrectedWaveform, times: Sequence[float]) -> dict[str, Result]:
    """The results `waveform@TIME`."""
    return {point_name("waveform", time, "s"): waveform.at(time) for time in times}
