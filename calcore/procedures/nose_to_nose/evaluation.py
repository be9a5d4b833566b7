"""From the three responses to results and certificates."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.procedures._shared.contact import check_records
from calcore.procedures._shared.sampler.certificate import Characterisation, Document, check_method, entry, stated
from calcore.procedures.nose_to_nose.acquisition import Settings
from calcore.procedures.nose_to_nose.heads import HeadResponse
from calcore.procedures.nose_to_nose.spectra import REPEATABILITY, Cause, PairSpectra
from calcore.readings import Readings
from calcore.uncertainty import Result, Row

_DECIBELS = 20 / math.log(10)  # in a neper


class NoseToNoseEvaluation(Characterisation):
    """`certificate` is that of the first head; `certificates` and `heads` have all three, by role."""

    def __init__(
        self,
        results: Mapping[str, Result],
        warnings: Sequence[str],
        readings: Readings,
        pairs: PairSpectra,
        heads: Mapping[str, HeadResponse],
    ) -> None:
        documents = {role: _certificate(head) for role, head in heads.items()}
        super().__init__(results, warnings, readings, next(iter(documents.values())))
        self.pairs, self.heads = pairs, heads
        self.certificates = {role: self.certificate | document for role, document in documents.items()}


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> NoseToNoseEvaluation:
    """The first head's transition duration, bandwidth, magnitude and phase, and the others' transition durations.

    TN 1470 gives no budget for this, so both methods are the same.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}

    Returns
    -------
    NoseToNoseEvaluation
        Durations (s), `bandwidth` (Hz), `magnitude@…` (dB) and `phase@…` (rad), and each head's certificate.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    check_method(method)
    settings = settings or Settings()
    for pulses in -np.diff(readings["kickout"], axis=2)[:, :, 0].swapaxes(0, 1):  # of each pair, by connection
        check_records(pulses, tolerance=0.02)  # a sound reconnection moves so fast a pulse by up to 1 %
    pairs = PairSpectra(readings, settings)
    specified = {role: readings.certificates[role] for role in settings.heads}
    expected = np.array([one["kickout_skew"].value for one in specified.values()])
    heads = {role: HeadResponse(pairs, index, expected) for index, role in enumerate(settings.heads)}
    if any(math.isnan(head.bandwidth) for head in heads.values()):
        raise CalibrationError("the pulses sink into noise before a head's 3 dB point: use more averages or offset")
    widths = np.array([specified[role]["kickout_duration"].rms / head.per_variance for role, head in heads.items()])
    skews = np.array([specified[role]["kickout_skew"].u for role in heads])
    for index, head in enumerate(heads.values()):
        head.add_kick_out(widths, skews, index)

    first, causes = heads[settings.heads[0]], heads[settings.heads[0]].causes()
    results = {"transition_duration": _duration(first), "bandwidth": _bandwidth(first, causes)}
    covered = [frequency for frequency in settings.report_at if frequency <= first.frequency[-1]]
    for stem, unit, factor in (("magnitude", "dB", _DECIBELS), ("phase", "rad", -1j)):
        for frequency in covered:
            weights = factor * _at(first.frequency, frequency)
            rows = _rows((cause, (cause.errors @ weights).real) for cause in causes)
            name = f"{stem}@{frequency / 1e9:.6g}GHz"
            results[name] = Result.from_budget(float((first.logarithm @ weights).real), unit, rows)
    results |= {f"transition_duration@{role}": _duration(heads[role]) for role in settings.heads[1:]}

    checks = {
        "Some frequencies are not reported: the pulses are lost in noise there.": covered != list(settings.report_at),
        "A jump of the timebase lies in the record. The responses may be wrong.": pairs.jumped,
        "The pulses have not died away by the end of the record. Use a longer epoch.": pairs.unsettled,
    }
    return NoseToNoseEvaluation(results, [text for text, holds in checks.items() if holds], readings, pairs, heads)


def _rows(changes: Iterable[tuple[Cause, Floats]]) -> list[Row]:
    return [Row(cause.source, cause.type, float(np.linalg.norm(change)), cause.dof) for cause, change in changes]


def _at(grid: Floats, frequency: float) -> Floats:
    """The weights that interpolate at one frequency."""
    return np.asarray(np.maximum(1 - np.abs(grid - frequency) / grid[1], 0))


def _duration(head: HeadResponse) -> Result:
    return Result.from_budget(head.duration, "s", _rows(head.duration_errors()))


def _bandwidth(head: HeadResponse, causes: Sequence[Cause]) -> Result:
    # The magnitude ripples, so its slope is taken over about the stretch that the bandwidth is uncertain by.
    around = head.bandwidth * np.array([0.9, 1.1]).clip(max=head.frequency[-1] / head.bandwidth)
    slope = np.diff(np.interp(around, head.frequency, head.logarithm.real))[0] / np.diff(around)[0]
    weights = _at(head.frequency, head.bandwidth) / slope
    return Result.from_budget(head.bandwidth, "Hz", _rows((cause, cause.errors.real @ weights) for cause in causes))


def _certificate(head: HeadResponse) -> Document:
    duration, magnitude = _duration(head), np.exp(head.logarithm.real)
    causes = head.causes()
    errors = np.vstack([cause.errors for cause in causes])
    # The scatters of the three pairs are alike, so they count as one estimate.
    scatter = sum(cause.dof for cause in causes if cause.source.startswith(REPEATABILITY))
    dofs = [scatter if cause.source.startswith(REPEATABILITY) else cause.dof for cause in causes for _ in cause.errors]

    def column(values: Floats, unit: str, components: Floats) -> dict[str, object]:
        return entry(values, unit, np.linalg.norm(components, axis=0), duration.dof) | {"components": components}

    return {
        "transition_duration": stated(duration),
        "frequency": entry(head.frequency, "Hz", np.zeros_like(head.frequency)),
        "magnitude": column(magnitude, "1", errors.real * magnitude),
        "phase": column(head.logarithm.imag, "rad", errors.imag),
        "component_dof": entry(np.nan_to_num(dofs, posinf=0.0), "1", np.zeros(len(dofs))),
    }
