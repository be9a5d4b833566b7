"""Errors of many times U, which an honest interval would not have even in its 5 % of misses."""

import numpy as np
from scipy.special import chdtri, ndtri, pdtrc, stdtr, stdtrit

from simlab.harness.statistics.equivalence import Claims, Mask
from simlab.physics.arrays import Floats

MULTIPLES = (3, 4, 5, 7, 10, 30, 100, 10_000)  # of U

_DOF = np.geomspace(1, 1e4, 80)
_LOG_SCATTER = np.log(chdtri(_DOF, 0.25) / chdtri(_DOF, 0.75)) / 2  # interquartile range of the log of a sample's s


def gross_errors(claims: Claims, among: Mask, predictors: Floats, rate: float, short: bool = False) -> Mask:
    """The worlds `among` those given whose errors are gross, or none. `rate` bounds the chance of a false alarm.

    With few degrees of freedom, U is sometimes very small by chance. So errors are counted in two ways: against the
    U that is usual in such a world, and against their own U with the tails of Student's t. `predictors`, of shape
    (worlds, n), are what U may rightly depend on. If coverage is `short`, U is first widened to fit the usual error.
    """
    found, among = np.zeros(among.size, dtype=bool), among & claims.stated
    if not np.any(claims.stretches[among] > MULTIPLES[0]):
        return found
    stretches, tail = claims.stretches[among], 1 - claims.level
    if short:
        widening = float(np.median(stretches)) * ndtri(1 - tail / 2) / ndtri(0.75)
        if not np.isfinite(widening):
            return found
        stretches = stretches / max(widening, 1.0)
    relative = _relative_size(claims.expanded[among], predictors[among])
    # Few degrees of freedom show as scatter of U, also where the code does not state them.
    scatter = float(np.subtract(*np.percentile(np.log(relative), (75, 25))))
    dof = np.clip(np.fmin(claims.dof[among], 0.7 * np.interp(-scatter, -_LOG_SCATTER, _DOF)), 1, None)
    dof, worlds = np.unique(dof.round(1), return_counts=True)
    for multiple in MULTIPLES:
        exponential = stretches.size * tail**multiple  # honest errors need not be normal: allow Laplace's tails
        student = float(worlds @ (2 * stdtr(dof, -multiple * stdtrit(dof, 1 - tail / 2))))
        for sizes, expected in ((stretches * relative.clip(max=1), exponential), (stretches, exponential + student)):
            count = int(np.count_nonzero(sizes > multiple))
            if count and pdtrc(count - 1, expected) <= rate / (2 * len(MULTIPLES)):
                found[among] = sizes > multiple
                return found
    return found


def _relative_size(expanded: Floats, predictors: Floats) -> Floats:
    """Each U over the usual one, from a fit of its logarithm that outliers do not pull."""
    logs = np.log(np.maximum(expanded, 1e-12 * float(np.median(expanded)) or 1e-300))
    design = np.column_stack([np.ones(logs.size), predictors])
    residuals = logs - np.median(logs)
    for _ in range(3):
        usual = np.abs(residuals) <= 5 * np.median(np.abs(residuals)) + 1e-9
        residuals = logs - design @ np.linalg.lstsq(design[usual], logs[usual])[0]
    return np.asarray(np.exp((residuals - np.median(residuals)).clip(-60, 60)))
