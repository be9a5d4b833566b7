"""Families of step shapes for generators, and the response of a sampling head.

Shapes are drawn with a transition duration near 1 and then stretched, so every length here is in transition durations.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from simlab.physics.steps.edges import Edge, Transient
from simlab.physics.steps.parameters import transition_duration

_GAUSSIAN = 1 / 2.5631  # the σ of a Gaussian edge of unit transition duration
_CORNER = 0.004  # rounds a sharp corner just enough to keep the spectrum finite
_LADDER, _RUNGS = 6.0, 5  # the ratio and number of the skin effect's time constants

Shape = tuple[Edge, tuple[Transient, ...]]  # an edge without overshoot, and the form that its overshoot takes


def _ring(rng: np.random.Generator, delay: float = 0.0) -> tuple[Transient, ...]:
    period, decay = rng.uniform(2.6, 4.2), rng.uniform(1.0, 2.8)
    return (Transient(-1j, complex(-1 / decay, 2 * math.pi / period), delay),)


def _ringing(rng: np.random.Generator) -> Shape:
    return Edge(_GAUSSIAN), _ring(rng, rng.uniform(0.0, 0.3))


def _peaking(rng: np.random.Generator) -> Shape:
    return Edge(_GAUSSIAN), (Transient(1.0, -1 / rng.uniform(1.0, 3.0)),)


def _echo(rng: np.random.Generator) -> Shape:
    start = rng.uniform(0.4, 1.0)
    return Edge(_GAUSSIAN), (Transient(1.0, delay=start), Transient(-1.0, delay=start + rng.uniform(1.0, 2.5)))


def _skewed(rng: np.random.Generator) -> Shape:
    return Edge(0.3, transients=(Transient(-1.0, -1 / rng.uniform(0.2, 0.35)),)), _ring(rng, 0.3)


def _ramp(rng: np.random.Generator) -> Shape:
    return Edge(rng.uniform(0.15, 0.25), ramp=1.1), _ring(rng, 0.4)


def _exponential(rng: np.random.Generator) -> Shape:
    return Edge(_CORNER, transients=(Transient(-1.0, -math.log(9)),)), _ring(rng, 0.5)


def _slew_limited(rng: np.random.Generator) -> Shape:
    return Edge(_CORNER, ramp=1.25), _ring(rng, 0.625)


# With no overshoot, the first three are the same Gaussian edge. The last two have sharp corners.
FAMILIES: dict[str, Callable[[np.random.Generator], Shape]] = {
    "ringing": _ringing,
    "peaking": _peaking,
    "echo": _echo,
    "skewed": _skewed,
    "ramp": _ramp,
    "exponential": _exponential,
    "slew-limited": _slew_limited,
}


def skin_tail(size: float) -> list[Transient]:
    """A shortfall of `size`/√t, to 10 % from t = 1 to 200: a ladder of time constants, as in a conductor's layers."""
    weights = [size * math.log(_LADDER) / math.sqrt(math.pi * _LADDER**rung) for rung in range(_RUNGS)]
    weights[-1] /= 1 - _LADDER**-0.5  # the last rung stands for all the slower ones
    return [Transient(-weight, -(_LADDER**-rung)) for rung, weight in enumerate(weights)]


def generator_edge(
    family: str,
    rng: np.random.Generator,
    duration: float,
    overshoot: float,
    preshoot: float = 0.0,
    tail: float = 0.0,
    tail_length: float = 0.0,
    skin: float = 0.0,
) -> Edge:
    """One of a family. `overshoot`, the `preshoot` dip and the slow settling `tail` are fractions of the step.

    `tail_length` is the tail's time constant in transition durations, or 0 to draw one of 3 to 6. `skin` is the
    fraction that the skin effect still holds back after one transition duration.
    """
    edge, bump = FAMILIES[family](rng)
    dip = -rng.uniform(1.2, 1.8)
    edge = edge.plus(
        Transient(-preshoot, delay=dip - 1.0),
        Transient(preshoot, delay=dip),
        Transient(-tail, -1 / (tail_length or rng.uniform(3, 6))),
        *skin_tail(skin),
    )
    if overshoot > 0:
        # The edge is linear in the bump's size, so the size that just touches the wanted peak is a minimum of ratios.
        time = np.linspace(0.0, 3.0, 151)
        form = np.sum([transient.smoothed(time, edge.sigma) for transient in bump], axis=0)
        lifts = form > 1e-3
        size = float(np.min((1 + overshoot - edge(time[lifts])) / form[lifts]))
        edge = edge.plus(*(Transient(size * t.weight, t.pole, t.delay) for t in bump))
    return edge.stretched(duration / transition_duration(edge))


@lru_cache(maxsize=16)
def gaussian_edge(duration: float) -> Edge:
    """A plain Gaussian edge with this transition duration.

    Parameters
    ----------
    duration : float
        From 10 % to 90 %, in seconds.

    Returns
    -------
    Edge
        A step from 0 to 1, centred at time zero.

    Examples
    --------
    >>> gaussian_edge(1e-9)(np.zeros(1)).tolist()
    [0.5]
    """
    return Edge(_GAUSSIAN * duration)


def head_shape(rng: np.random.Generator, ringing: float, reflection: float, tail: float) -> Edge:
    """The step response of an oscilloscope's input: a Gaussian with ringing, an internal reflection and a slow tail."""
    return Edge(_GAUSSIAN).plus(
        *(Transient(ringing * t.weight, t.pole, t.delay) for t in _ring(rng)),
        Transient(-reflection),
        Transient(reflection, delay=rng.uniform(5, 10)),
        Transient(-tail, -1 / rng.uniform(6, 14)),
    )


def at_bandwidth(edge: Edge, bandwidth: float) -> Edge:
    """An edge of about unit duration, stretched so that its spectrum is first 3 dB down at `bandwidth`."""
    frequency = np.linspace(0.0, 1.5, 301)
    magnitude = np.minimum.accumulate(np.abs(edge.spectrum(frequency)))
    return edge.stretched(float(np.interp(-math.sqrt(0.5), -magnitude, frequency)) / bandwidth)


def head_response(rng: np.random.Generator, bandwidth: float, ringing: float, reflection: float, tail: float) -> Edge:
    """`head_shape` with a 3 dB bandwidth."""
    return at_bandwidth(head_shape(rng, ringing, reflection, tail), bandwidth)
