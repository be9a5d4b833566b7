"""Random draws of input quantities, from the distributions that JCGM 101 §6.4 assigns."""

import math
from collections.abc import Sequence

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.uncertainty.components import Input, components
from calcore.uncertainty.inputs import Uncertain


class Sampler:
    """Draws GTC numbers jointly. Each elementary input is drawn once, however many of the numbers depend on it."""

    def __init__(self, numbers: Sequence[Uncertain]) -> None:
        self._terms = [(number.x, components(number)) for number in numbers]
        leaves = {leaf.uid: leaf for _, terms in self._terms for leaf, _ in terms}.values()
        self._independent = [leaf for leaf in leaves if leaf.independent]
        self._dependent = [leaf for leaf in leaves if not leaf.independent]
        self._mixing = _mixing_matrix(self._dependent)
        # Student's t has no variance up to 2 degrees of freedom.
        self.has_variance = all(leaf.dof > 2 or leaf.shape for leaf in leaves)

    def draw(self, rng: np.random.Generator, size: int) -> list[Floats]:
        errors = {leaf.uid: _draw_one(leaf, rng, size) for leaf in self._independent}
        normals = self._mixing @ rng.standard_normal((len(self._dependent), size))
        scales: dict[frozenset[str], Floats | float] = {}
        for leaf, normal in zip(self._dependent, normals, strict=True):
            # Inputs evaluated from the same readings share one estimate of scale: a multivariate t.
            ensemble = leaf.ensemble
            if ensemble not in scales:
                scales[ensemble] = np.sqrt(leaf.dof / rng.chisquare(leaf.dof, size)) if leaf.dof < math.inf else 1.0
            errors[leaf.uid] = normal * scales[ensemble]
        drawn = []
        for value, terms in self._terms:
            parts = [contribution * errors[leaf.uid] for leaf, contribution in terms] or [np.zeros(size)]
            parts[0] += value
            drawn.append(sum(parts[1:], parts[0]))
        return drawn


def _mixing_matrix(leaves: Sequence[Input]) -> Floats:
    if not leaves:
        return np.empty((0, 0))
    # Cholesky's method would fail on a correlation of exactly 1.
    variances, axes = np.linalg.eigh([[one.correlation.get(other.uid, 0.0) for other in leaves] for one in leaves])
    if variances[0] < -1e-9:
        raise InputError("the inputs' correlations contradict each other: their matrix is not positive semidefinite")
    return np.asarray(axes * np.sqrt(np.where(variances > 1e-14, variances, 0.0)))


def _uniform(rng: np.random.Generator, half_width: float, size: int) -> Floats:
    """As rng.uniform, in two thirds of its time."""
    values = rng.random(size)
    values -= 0.5
    values *= 2 * half_width
    return values


def _draw_one(leaf: Input, rng: np.random.Generator, size: int) -> Floats:
    """Errors in units of the input's standard uncertainty."""
    match leaf.shape:
        case ["trapezoid", text]:
            top = float(text)
            scale = math.sqrt(6 / (1 + top**2)) / 2
            errors = _uniform(rng, scale * (1 + top), size)
            if top < 1:
                errors += _uniform(rng, scale * (1 - top), size)
        case ["arcsine"]:
            # A sine in single precision is several times faster, and its error is far below the draws' scatter.
            phases = _uniform(rng, math.pi / 2, size).astype(np.float32)
            errors = math.sqrt(2) * np.sin(phases).astype(float)
        case _:
            return rng.standard_t(leaf.dof, size) if leaf.dof < math.inf else rng.standard_normal(size)
    if leaf.dof < math.inf:
        # Bounds that are themselves inexact (§6.4.3), by the fraction that JCGM 100 eq. G.3 ties to the dof.
        relative_limit = 1 / math.sqrt(2 * leaf.dof)
        errors *= rng.uniform(1 - relative_limit, 1 + relative_limit, size)
    return errors
