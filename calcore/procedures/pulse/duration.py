"""The duration of a pulse whose two edges are too far apart for one record."""

import math

import numpy as np

from calcore.procedures._shared.steps.causes import REPEATABILITY, SETTLING, TIMEBASE_FIT, scatter
from calcore.procedures._shared.steps.results import INSTANT, Budgets, merged
from calcore.procedures._shared.steps.timing import offset_between
from calcore.uncertainty import Result, Row

_OWN = (TIMEBASE_FIT, "interpolation")  # causes that are drawn anew for each record


def duration_between(leading: Budgets, trailing: Budgets) -> Result:
    """The sines tie the two records' times together. An error that moves both edges alike drops out."""
    first, second = leading.parameters, trailing.parameters
    stages, other = first.stages, second.stages
    offset, u_offset = offset_between(stages.readings, stages.settings, stages.timebase, other.timebase)
    value = other.time[0] + second.middle - stages.time[0] - first.middle + offset * stages.applies("timebase")

    later = {(cause.source, cause.domain): change[:, INSTANT] for cause, change in trailing.changes}
    variances = []
    for cause, change in leading.changes:
        own, others = change[:, INSTANT], later.get((cause.source, cause.domain), np.zeros(1))
        shared = cause.domain in ("record", "response") and cause.source not in _OWN and own.shape == others.shape
        if cause.source != REPEATABILITY:
            variances.append((cause, float(np.sum((others - own) ** 2) if shared else own @ own + others @ others)))
    repeats = scatter(stages, other.shifts - stages.shifts)
    # The second record ends too soon to show how far its own states have still to go, but the first's levels say.
    levels = abs(second.before + second.after - first.before - first.after) / 2
    ((_, rate),) = second.instant.terms
    rows = [
        *merged(variances),
        Row(REPEATABILITY, "A", float(np.linalg.norm(repeats)), len(repeats) - 1),
        Row(f"{SETTLING}, at the second edge", "B", abs(rate * levels / (first.after - first.before))),
        Row("time between the records", "B", u_offset),
    ]
    if stages.applies("timebase"):  # each record may lie anywhere in a cycle of the vernier
        per_kelvin = stages.scope["jump_slope"].rms / math.sqrt(6)
        rows.append(Row("vernier drift", "B", per_kelvin * stages.temperature_offset.u_lag))
    return Result.from_budget(float(value), "s", rows)
