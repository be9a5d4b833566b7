"""What code does with the correction that certificates offer for an effect."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from simlab.harness.statistics.shares import is_usable, mean_of
from simlab.harness.studies.causes.experiments import Experiments
from simlab.physics.arrays import Floats

_UNUSED = 0.1  # a correction this small beside the error is no part of it


@dataclass(frozen=True)
class Correction:
    """`applied` is how many times the right correction is applied: 1 if it is right, -1 with the wrong sign, and 0 if
    the result takes none from the certificates. It is None if that cannot be told. `follows` is a certificate's value
    that the error follows, and that would therefore correct it.
    """

    applied: float | None
    follows: str | None = None


def correction_of(name: str, effect: str, experiments: Experiments) -> Correction:
    """From the effect's raw influence, with blank certificates, and from what the real certificates add to that."""
    on, off, blank = experiments.on[name], experiments.each_off(name)[effect], experiments.uncertified(name, effect)
    if not is_usable(on, blank):
        return Correction(None)
    weights = on.weights + 0 * (on.errors + off.errors + blank.errors)
    raw, made = weights * (blank.errors - off.errors), weights * (on.errors - blank.errors)
    left, made_squared, product = mean_of((raw + made) ** 2), mean_of(made**2), mean_of(raw * made)
    # A small correction is the right one in the wrong unit only if it follows the raw influence closely.
    follows_raw = product**2 > 0.7 * made_squared * mean_of(raw**2) and np.count_nonzero(~np.isnan(raw)) >= 12
    if not (made_squared > _UNUSED**2 * left or follows_raw):
        return Correction(0.0, _followed(experiments.certified(effect), on.errors - off.errors, on.truth))
    # What cannot be corrected biases the first slope towards 0; the certificate's own error biases the second away.
    low = -product / (mean_of(raw**2) or math.inf)
    high = -made_squared / product if product else math.inf
    mended = mean_of(raw**2) - product**2 / made_squared  # what the best multiple of the correction would leave
    if mended < left / 2 and (low > 1.4 or high < 0.7):
        return Correction(math.copysign(math.sqrt(low * high), low))
    return Correction(1.0 if low > 0.5 else None)


def _followed(certified: dict[str, Floats], errors: Floats, truth: Floats) -> str | None:
    """The entry that is best correlated with the error, or with the relative error, if one clearly is."""
    best, found, rivals = 0.4, None, 2 * sum(values.shape[1] for values in certified.values())
    for key, values in certified.items():
        for scale in (np.ones(truth.size), np.where(truth == 0, np.nan, truth)):
            signed = (errors / scale)[: len(values)]
            given = ~np.isnan(signed)
            if (worlds := int(given.sum())) < 5:
                continue
            x, y = values[given] - values[given].mean(axis=0), signed[given] - signed[given].mean()
            spread = (x**2).sum(axis=0) * (y @ y)
            explained = min(float(np.max((y @ x) ** 2 / np.where(spread > 0, spread, np.inf))), 1 - 1e-12)
            chance = 2 * stdtr(worlds - 2, -math.sqrt(explained * (worlds - 2) / (1 - explained)))
            if explained > best and chance < 0.01 / rivals:
                best, found = explained, key
    return found
