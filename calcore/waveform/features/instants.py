"""Reference level instants with the errors of method: a local fit where noise rules, else bounded interpolation."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.features.edge import FIT_BIAS, Edge
from calcore.waveform.features.noise import Noise, measure_noise
from calcore.waveform.quantity import Quantity, Source

_FIT_SAMPLES = 7  # the fewest that a cubic is fitted to


class Crossing(NamedTuple):
    instant: float
    slowness: float  # seconds per amplitude
    noise: float  # of the curve's height there, in amplitudes
    dof: float
    method: float  # s: standard uncertainty of fitting or interpolating
    fitted: bool = False


def reference_instant(edge: Edge, level: float, shift: Quantity, name: str) -> Quantity | None:
    """When the edge passes `level`. `shift` holds the errors of that level, in amplitudes."""
    position = edge.position(level)
    if math.isnan(position):
        return None
    noise = edge.noise_at(level)
    found = _fit(edge, level, position, noise) or _interpolate(edge, level, position, noise)
    slowness = found.slowness
    if (reach := 2 * shift.u) > 2 * noise.rms:
        # An edge bends within so uncertain a level, and its tangent would understate the slower side.
        here = edge.instant_at(position)
        for side in (level - reach, level + reach):
            moved = edge.instant_at(there) - here if not math.isnan(there := edge.position(side)) else 0.0
            slowness = max(slowness, (abs(moved) - 2 * noise.rms * found.slowness) / reach)
    source, method = Source(f"interpolation at {name}", "B"), found.method
    if found.fitted:
        # A rounded edge bends opposite ways below and above its middle, so the fits' biases add in a duration.
        source, method = edge.fit_bias, math.copysign(method, level - 0.5)
    return (
        shift.linear(found.instant, slowness)
        .with_noise(f"noise at {name}", found.noise * found.slowness, found.dof)
        .with_error(source, method)
    )


def samples_on(edge: Edge, first: float, last: float) -> tuple[int, float, float]:
    """How many samples lie between two levels, and the least and greatest duration that the samples alone allow."""
    before = min(int(edge.position(first)), edge.y.size - 2)
    after = max(math.ceil(edge.position(last)), before + 1)
    inner = float(edge.time[after - 1] - edge.time[before + 1])
    return after - before - 1, max(inner, 0.0), float(edge.time[after] - edge.time[before])


def _fit(edge: Edge, level: float, position: float, noise: Noise) -> Crossing | None:
    """A cubic through the samples around the crossing, kept clear of the corners where the edge leaves a state."""
    reach = edge.reach(level)
    if 2 * reach < _FIT_SAMPLES - 1:
        return None
    foot, shoulder = edge.position(min(level / 4, 0.025)), edge.position(max((level + 3) / 4, 0.975))
    start = max(math.ceil(max(position - reach, foot if foot < position else position - 1)), 0)
    stop = min(int(min(position + reach, shoulder if shoulder > position else position + 1)) + 1, edge.y.size)
    if stop - start < _FIT_SAMPLES or not start <= position <= stop - 1:
        return None
    count = stop - start
    first, third = edge.time.item(start), count // 3
    unit = (edge.time.item(stop - 1) - first) / 2
    if edge.uniform and abs((edge.time.item(start + third) - first) / (2 * unit) * (count - 1) - third) < 1e-3:
        design, solver, inverse = _even_cubic(count) if count < 1024 else _even_cubic.__wrapped__(count)
    else:
        design, solver, inverse = _cubic((edge.time[start:stop] - first) / unit - 1)
    y = edge.y[start:stop]
    cubic = solver.dot(y)
    a, b, c, d = cubic.tolist()
    root = (edge.instant_at(position) - first) / unit - 1
    for _ in range(8):
        slope, excess = b + root * (2 * c + 3 * d * root), a - level + root * (b + root * (c + root * d))
        if slope <= 0 or abs(root) > 2:
            return None
        root -= excess / slope
        if abs(excess) < 1e-6 * slope:
            break
    if abs(root) > 1 or abs(excess) > 1e-3 * slope:
        return None

    residuals = y - cubic.dot(design)
    spare = count - 4
    if float(residuals.dot(residuals)) > noise.rms**2 * (spare + 3 * math.sqrt(2 * spare * noise.memory) + 2):
        # Jitter, or detail that a cubic cannot follow: the edge is noisier than the states.
        local = measure_noise(residuals)
        noise = Noise(local.rms * math.sqrt((count - 1) / spare), min(local.dof, spare), local.memory)
    square = root * root
    leverage = slope_variance = 0.0
    for (p, q, r, s), height, tangent in zip(
        inverse, (1, root, square, root * square), (0, 1, 2 * root, 3 * square), strict=True
    ):
        shared, cubic_variance = q + 2 * r * root + 3 * s * square, s  # the last row's are those of the cubic term
        leverage += height * (p + q * root + (r + s * root) * square)
        slope_variance += tangent * shared
    spread = noise.of_mean(count) ** 2 * count
    if d * d < 9 * spread * cubic_variance:
        # A cubic term that is only noise would add much to the noise of the slope.
        slope -= shared / cubic_variance * d
        slope_variance -= shared**2 / cubic_variance
    if slope <= 0 or leverage <= 0:
        return None
    # An uncertain slope makes the uncertainty itself uncertain (JCGM 100 eq. G.3).
    dof = 1 / (1 / noise.dof + 2 * max(slope_variance, 0.0) * spread / slope**2)
    bias = FIT_BIAS * (count / 2 / edge.samples) ** 4 / math.sqrt(3)
    slowness = unit / slope
    return Crossing(first + (root + 1) * unit, slowness, noise.of_mean(1 / leverage), dof, bias * slowness, True)


def _cubic(x: Floats) -> tuple[Floats, Floats, list[list[float]]]:
    """The (4, n) design matrix, the matrix that turns samples into coefficients, and their unit covariance."""
    design = np.stack([np.ones_like(x), x, x * x, x * x * x])
    solver = np.linalg.pinv(design.T)
    return design, solver, (solver @ solver.T).tolist()


@lru_cache(maxsize=256)
def _even_cubic(count: int) -> tuple[Floats, Floats, list[list[float]]]:
    return _cubic(np.linspace(-1, 1, count))


def _interpolate(edge: Edge, level: float, position: float, noise: Noise) -> Crossing:
    """The middle of the instants that parabolas through neighbouring samples give.

    The truth is often at one end of their range, so half of the range is the standard uncertainty.
    """
    size = edge.y.size
    index = min(int(position), size - 2)
    if not edge.y[index] <= level <= edge.y[index + 1] or edge.y[index] == edge.y[index + 1]:
        return _among_several(edge, level, position, noise)
    first = max(index - 3, 0)
    origin, unit = float(edge.time[index]), float(edge.time[index + 1] - edge.time[index])
    x = ((edge.time[first : index + 5] - origin) / unit).tolist()
    y = (edge.y[first : index + 5] - level).tolist()
    at = index - first
    rise = y[at + 1] - y[at]
    linear = -y[at] / rise
    roots = [_root(x, y, s, 3, linear) for s in (at - 1, at) if 0 <= s <= len(x) - 3]
    # Both parabolas miss the fourth derivative alike. A cubic that leans towards the middle of the edge overshoots it.
    for leaning in [at] * (level <= 0.5) + [at - 2] * (level >= 0.5):
        if 0 <= leaning <= len(x) - 4:
            roots.append(_root(x, y, leaning, 4, linear))
    # A sample that is still in its state says nothing of when the edge left it. Extrapolate from the edge's side, and
    # allow the parabola to be as wrong as the line that it corrects.
    for in_state, line, parabola in (
        (y[at] + level < min(level / 4, 0.025) + noise.rms, at + 1, at + 1),
        (y[at + 1] + level > max((level + 3) / 4, 0.975) - noise.rms, at - 1, at - 2),
    ):
        if in_state and 0 <= parabola <= len(x) - 3:
            straight, curved = _root(x, y, line, 2, linear), _root(x, y, parabola, 3, linear)
            roots += [straight, min(max(2 * curved - straight, 0.0), 1.0)]
    if len(roots) < 2 or edge.samples < 2:
        roots = [0.0, 1.0]
    root = (min(roots) + max(roots)) / 2
    slowness = unit / rise
    if rise < 6 * noise.rms:
        slowness = max(_secant(edge, level, noise), unit / (rise + 2 * noise.rms))
    dof = noise.dof if rise > 6 * noise.rms else min(noise.dof, 10.0)
    height = noise.of_mean(1 / (1 - 1.5 * linear * (1 - linear)))  # the noise gain of four-point interpolation
    # With no sample on the edge, it is equally likely to be anywhere between the two.
    method = unit / math.sqrt(12) if edge.samples < 1 else (max(roots) - min(roots)) / 2 * unit
    return Crossing(origin + root * unit, slowness, height, dof, method)


def _among_several(edge: Edge, level: float, position: float, noise: Noise) -> Crossing:
    """Noise has made several crossings, among too few samples to fit."""
    step = edge.instant_at(position + 0.5) - edge.instant_at(position - 0.5)
    return Crossing(
        edge.instant_at(position), _secant(edge, level, noise), noise.rms, min(noise.dof, 10.0), step / 12**0.5
    )


def _secant(edge: Edge, level: float, noise: Noise) -> float:
    """The time that the edge takes per amplitude, over a span of levels that stands clear of the noise."""
    half = max(min(2 * noise.rms, 0.8 * level, 0.8 * (1 - level)), 1e-6)
    ends = [edge.nearest(level + side) for side in (-half, half)]
    if math.isnan(ends[0] + ends[1]):
        return (edge.instant_at(edge.middle + edge.samples) - edge.instant_at(edge.middle)) / min(level, 1 - level)
    return (edge.instant_at(ends[1]) - edge.instant_at(ends[0])) / (2 * half)


def _root(x: list[float], y: list[float], first: int, count: int, near: float) -> float:
    """Where the polynomial through `count` points rises through zero, kept between 0 and 1."""
    nodes, differences = x[first : first + count], y[first : first + count]
    for order in range(1, count):
        for i in range(count - 1, order - 1, -1):
            differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - order])
    for _ in range(4):
        value = slope = 0.0
        for node, difference in zip(reversed(nodes), reversed(differences), strict=True):
            value, slope = value * (near - node) + difference, slope * (near - node) + value
        if slope <= 0:
            near = near / 2 if value > 0 else (1 + near) / 2
            continue
        near = min(max(near - value / slope, 0.0), 1.0)
        if abs(value) < 1e-4 * slope:
            break
    return near
