"""The part of a measurand's error that goes when an effect does, from the same worlds with it on and off."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from calcore.uncertainty.result import finite_or_none
from simlab.harness.trial.claims import stretch_needed
from simlab.harness.trial.runner import Trial
from simlab.physics.arrays import Floats

_CLEAR_BIAS = 3.0  # standard errors: a smaller bias has no shares to speak of
_UNMOVED = 0.1  # a relative row still follows the value, which the effect moves a little
_ROW_WORDS = {  # other names under which budgets carry an effect
    "thermal": ("temperature", "warm"),
    "quantisation": ("quantization", "resolution"),
    "timebase": ("time base", "time-base"),
    "response": ("bandwidth", "flatness"),
    "compression": ("linearity",),
    "mismatch": ("reflection", "swr"),
    "connector": ("connection",),
    "harmonics": ("harmonic", "distortion"),
    "ageing": ("aging",),
}


@dataclass(frozen=True, eq=False)
class Sample:
    """One measurand in each world, NaN where there was no result. `rows` has each budget row's mean variance."""

    errors: Floats
    variances: Floats  # as claimed; NaN also where none was
    stretches: Floats
    expanded: Floats
    truth: Floats
    rows: dict[str, float] = field(default_factory=dict)

    @classmethod
    def empty(cls, worlds: int) -> "Sample":
        errors, variances, stretches, expanded, truth = np.full((5, worlds), np.nan)
        return cls(errors, variances, stretches, expanded, truth)

    @property
    def weights(self) -> Floats:
        """One over U, so that worlds of any size count alike. A U that is small by chance does not count for more."""
        sizes = self.expanded[self.expanded > 0]
        return 1 / np.fmax(self.expanded, np.percentile(sizes, 25) if sizes.size else 1.0)


def mean_of(values: Floats) -> float:
    """Over the worlds that have one; NaN if none has."""
    given = values[~np.isnan(values)]
    return float(given.mean()) if given.size else math.nan


def is_usable(on: Sample, other: Sample) -> bool:
    """Whether a variant gave results in most of the worlds that have one."""
    given = ~np.isnan(on.errors)
    return bool(2 * np.count_nonzero(given & ~np.isnan(other.errors)) > np.count_nonzero(given))


def samples_of(trials: Iterable[Trial], worlds: int) -> dict[str, Sample]:
    samples: dict[str, Sample] = {}
    for index, trial in enumerate(trials):
        for name, result in trial.results.items():
            if (truth := trial.truth.get(name)) is not None:
                sample = samples.get(name) or samples.setdefault(name, Sample.empty(worlds))
                sample.errors[index], sample.stretches[index] = result.value - truth, stretch_needed(result, truth)
                sample.variances[index] = result.u * result.u if math.isfinite(result.u) else math.nan
                sample.expanded[index], sample.truth[index] = result.U if math.inf > result.U else math.nan, truth
                for row in result.budget:
                    sample.rows[row.source] = sample.rows.get(row.source, 0.0) + row.u * row.u
    for sample in samples.values():
        given = int(np.count_nonzero(~np.isnan(sample.errors)))
        sample.rows.update({source: total / given for source, total in sample.rows.items()})
    return samples


@dataclass(frozen=True)
class Share:
    """Shares are fractions, each with its standard uncertainty.

    `actual` is the rms of what the effect adds to the error, and `claimed` is what the budget allows for that.
    """

    effect: str
    share: float  # of the squared error; negative if the effect hides another's error
    u_share: float
    bias_share: float | None
    u_bias_share: float | None
    actual: float
    claimed: float | None = None

    def to_json(self) -> dict[str, Any]:
        return {key: finite_or_none(value) if isinstance(value, float) else value for key, value in vars(self).items()}


def share_of(
    effect: str, errors: Floats, squared: Floats, signed: Floats, claimed: float | None = None
) -> Share | None:
    """`squared` and `signed` are what the effect adds in each world. None if most worlds lack one of them."""
    paired = ~np.isnan(squared)
    if 2 * np.count_nonzero(paired) <= np.count_nonzero(~np.isnan(errors)):
        return None
    errors, squared, signed = errors[paired], squared[paired], signed[paired]
    biased = errors.size > 1 and abs(errors.mean()) > _CLEAR_BIAS * errors.std(ddof=1) / math.sqrt(errors.size)
    bias, u_bias = _ratio(signed, errors) if biased else (None, None)
    return Share(effect, *_ratio(squared, errors**2), bias, u_bias, math.sqrt(np.mean(signed**2)), claimed)


def _ratio(top: Floats, bottom: Floats) -> tuple[float, float]:
    """Of two means over the same worlds, with its standard uncertainty to first order."""
    if not (mean := float(bottom.mean())):
        return 0.0, 0.0
    ratio = float(top.mean()) / mean
    scatter = float(np.std(top - ratio * bottom, ddof=1)) if top.size > 1 else math.inf
    return ratio, scatter / math.sqrt(top.size) / abs(mean)


def effect_share(effect: str, on: Sample, off: Sample) -> Share | None:
    """What the budget claims for an effect is what it loses without it, and any fixed row that bears its name."""
    lost = on.variances - off.variances
    claimed = (
        None if np.isnan(lost).all() else math.sqrt(max(float(np.nanmean(lost)), 0.0) + fixed_rows(effect, on, off))
    )
    return share_of(effect, on.errors, on.errors**2 - off.errors**2, on.errors - off.errors, claimed)


def fixed_rows(effect: str, on: Sample, off: Sample) -> float:
    """The variance in rows that are named for an effect, but are typed in and so stay when it is switched off."""
    words = (effect, *_ROW_WORDS.get(effect, ()))
    sources = [source for source in on.rows if any(word in source.lower() for word in words)]
    named = [(on.rows[source], off.rows.get(source, 0.0)) for source in sources]
    return sum(min(both) for both in named if math.isclose(*both, rel_tol=_UNMOVED))


def remainder(on: Sample, each_off: Mapping[str, Sample], all_off: Sample) -> list[Share]:
    """The method's share, which stays with every effect off, and what is then left over: the interaction."""
    squared = on.errors**2 - sum(on.errors**2 - off.errors**2 for off in each_off.values())
    signed = on.errors - sum(on.errors - off.errors for off in each_off.values())
    left = all_off.errors + 0 * on.errors
    claimed = None if np.isnan(all_off.variances).all() else float(np.nanmean(all_off.variances))
    if claimed is not None:
        claimed = math.sqrt(max(claimed - sum(fixed_rows(effect, on, off) for effect, off in each_off.items()), 0.0))
    if (method := share_of("method", on.errors, left**2, left, claimed)) is None:
        shares = [share_of("interaction or method", on.errors, squared, signed)]
    else:
        shares = [method, share_of("interaction", on.errors, squared - left**2, signed - left)]
    return [share for share in shares if share]
