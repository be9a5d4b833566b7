"""What changed since a baseline, from the differences between the same worlds then and now."""

import math
from collections.abc import Iterator

import numpy as np

from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.execution.provenance import bench_digest
from simlab.harness.statistics.outcome import Outcome, Worlds
from simlab.harness.statistics.shares import effect_share, is_usable, mean_of
from simlab.harness.studies.baseline import Baseline
from simlab.harness.studies.causes.blame import BUDGET, METHOD, Blame, source_of
from simlab.harness.studies.causes.experiments import Experiments
from simlab.physics.arrays import Floats

_EXPLAINS = 0.6  # the part of a change's mean square that a cause must account for
_UNMOVED = 0.1  # of the rms error


def has_moved(name: str, baseline: Baseline, experiments: Experiments) -> bool:
    """Whether values or U differ from the baseline's by enough to matter, significantly or not."""
    if name not in baseline.measurands:
        return False
    common = slice(min(baseline.trials, experiments.trials))
    before, now = baseline.measurands[name].within(common), experiments.on[name]
    widths = np.where(np.isfinite(before.expanded), before.expanded, np.nan)
    pairs = (before.errors, now.errors[common]), (widths, now.expanded[common])
    return any(mean_of((new - old) ** 2) > _UNMOVED**2 * mean_of(old**2) for old, new in pairs)


def what_changed(name: str, baseline: Baseline, outcome: Outcome, experiments: Experiments) -> Blame:
    """The cause of one measurand's change is "physics", "bench", an effect, "method" or "budget", or None."""
    if outcome.physics_changed:
        text = "simlab's models are not those of the baseline, so nothing can be said of the code"
        return Blame("physics", None, f"{name}: since the baseline, the bench's physics changed: {text}.")
    common = slice(min(baseline.trials, experiments.trials))
    before, now = baseline.measurands[name].within(common), experiments.on[name]
    moved = now.errors[common] - before.errors
    if not mean_of(moved**2) > _UNMOVED**2 * mean_of(before.errors**2):
        cause, text = _of_uncertainty(name, before, experiments, common)
    else:
        cause, text = _of_values(name, before, experiments, common)
    if baseline.bench != bench_digest(experiments.runner.scenario):
        return Blame("bench", None, f"{name}: since the baseline, the scenario's bench changed. With it, {text}.")
    return Blame(cause, None, f"{name}: since the baseline, {text}.")


def _fit(change: Floats, pattern: Floats) -> tuple[float, float]:
    """The multiple of a pattern that fits a change best, and the part of the change that it accounts for."""
    pattern = pattern + 0 * change
    product, size = mean_of(change * pattern), mean_of(pattern**2)
    return (product / size, product**2 / size / mean_of(change**2)) if size > 0 else (0.0, 0.0)


def _of_values(name: str, before: Worlds, experiments: Experiments, common: slice) -> tuple[str | None, str]:
    now, unit = experiments.on[name], difference_unit(before.unit)
    moved = now.errors[common] - before.errors
    size = format_quantity(math.sqrt(mean_of(moved**2)), unit, 2)
    ratio, as_ratio = _fit(moved, now.truth[common])
    offset, as_offset = _fit(moved, np.ones(moved.size))
    causes = [(*_fit(moved, pattern[common]), cause, text) for pattern, cause, text in _patterns(name, experiments)]
    multiple, explained, cause, text = max(causes, key=lambda each: each[1], default=(0.0, 0.0, "", ""))
    if max(as_ratio, as_offset) > 0.9 and (cause == METHOD or explained < max(as_ratio, as_offset)):
        shift = f"{100 * ratio:+.3g} %" if as_ratio >= as_offset - 1e-9 else format_quantity(offset, unit)
        return METHOD, f"the method changed: it moves every value by {shift}"
    if explained < _EXPLAINS:
        return None, f"the values moved by {size} rms, and no one effect or correction accounts for that"
    if text == "correction":
        grew = mean_of(now.errors[common] ** 2) > mean_of(before.errors**2)
        text = f"the correction for {source_of(cause)} changed"
        if 1.7 < multiple < 2.3:
            text += ": its sign was reversed"
        elif 0.85 < multiple < 1.15:
            text += ": it was not applied before"
        elif 0.4 < multiple < 0.6 and grew:
            text += ": it is twice what it was"
    elif multiple < 0:
        text = f"less of the error from {source_of(cause)} reaches the result"
    return cause, f"{text}, which moves the values by {size} rms"


def _patterns(name: str, experiments: Experiments) -> Iterator[tuple[Floats, str, str]]:
    """How each world's error would move if one thing changed, with that cause and what to say of it."""
    now, all_off = experiments.on[name], experiments.all_off(name)
    if is_usable(now, all_off):
        yield all_off.errors, METHOD, "the method changed: it has a new error that stays with every effect off"
    for effect, off in experiments.each_off(name).items():
        if off is now or not is_usable(now, off):
            continue
        text = f"the error from {source_of(effect)} reaches the result, as when a correction or a step is dropped"
        yield now.errors - off.errors, effect, text
        if is_usable(now, blank := experiments.uncertified(name, effect)):
            yield now.errors - blank.errors, effect, "correction"


def _of_uncertainty(name: str, before: Worlds, experiments: Experiments, common: slice) -> tuple[str | None, str]:
    now = experiments.on[name]
    old = np.where((before.expanded > 0) & np.isfinite(before.expanded), before.expanded, np.nan)
    ratios = (now.expanded[common] / old)[~np.isnan(now.expanded[common] / old)]
    if not ratios.size or abs(np.median(ratios) - 1) < 0.02:
        return None, "the values and U are as they were, but not every world gives a result as it did"
    ratio = float(np.median(ratios))
    text = f"the budget changed: the values are the same, and U is {ratio:.3g} times what it was"
    if ratios.std() < 1e-4 * ratio:
        return BUDGET, f"{text} in every world, as when the coverage factor or a typed-in U changes"
    # The row that went, or came, is as large as the change of variance.
    shares = [effect_share(effect, now, off) for effect, off in experiments.each_off(name).items()]
    change = mean_of(now.variances) * abs(1 - 1 / max(ratio, 1e-9) ** 2)
    sizes = {
        share.effect: (share.claimed or 0.0) ** 2 if ratio > 1 else share.actual**2 - (share.claimed or 0.0) ** 2
        for share in shares
        if share
    }
    fitting = [effect for effect, size in sizes.items() if change / 2 < size < 2 * change]
    if len(fitting) != 1:
        return BUDGET, text
    return (
        BUDGET,
        f"{text}. That fits a {'larger' if ratio > 1 else 'smaller or missing'} row for {source_of(fitting[0])}",
    )
