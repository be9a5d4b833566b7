"""Reference level instants with the errors of method: a local fit where noise rules, else bounded interpolation."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.waveform.edge import FIT_BIAS, Edge
from calcore.waveform.noise import Noise, measure_noise
from calcore.waveform.quantity import Quantity
from calcore.waveform.transition import crossing

_FIT_SAMPLES = 7  # the fewest that a cubic is fitted to


@dataclass(frozen=True, slots=True)
class Crossing:
    instant: float
    slowness: float  # seconds per amplitude
    noise: float  # of the curve's height there, in amplitudes
    dof: float
    method: float  # s: bound on the error of fitting or interpolating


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
        for side in (level - reach, level + reach):
            moved = edge.instant_at(there) - found.instant if not math.isnan(there := edge.position(side)) else 0.0
            slowness = max(slowness, (abs(moved) - found.method - 2 * noise.rms * found.slowness) / reach)
    return (
        shift.linear(found.instant, slowness)
        .with_noise(f"noise at {name}", found.noise * found.slowness, found.dof)
        .with_bound(f"interpolation at {name}", found.method)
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
    origin, unit = edge.instant_at(position), float(edge.time[stop - 1] - edge.time[start]) / 2
    x, y = (edge.time[start:stop] - origin) / unit, edge.y[start:stop] - level
    design = x ** np.arange(4)[:, None]
    try:
        inverse = np.linalg.inv(design @ design.T)
    except np.linalg.LinAlgError:
        return None
    cubic = inverse @ (design @ y)
    a, b, c, d = cubic.tolist()
    root = 0.0
    for _ in range(6):
        slope = b + root * (2 * c + 3 * d * root)
        if slope <= 0:
            return None
        root -= (a + root * (b + root * (c + root * d))) / slope
    if not x[0] <= root <= x[-1] or abs(a + root * (b + root * (c + root * d))) > 0.01 * noise.rms:
        return None

    residuals = y - cubic @ design
    spare = x.size - 4
    if float(residuals @ residuals) > noise.rms**2 * (spare + 3 * math.sqrt(2 * spare * noise.memory) + 2):
        # Jitter, or detail that a cubic cannot follow: the edge is noisier than the states.
        local = measure_noise(residuals)
        noise = Noise(local.rms * math.sqrt((x.size - 1) / spare), min(local.dof, spare), local.memory)
    height, tangent = np.array([1, root, root**2, root**3]), np.array([0, 1, 2 * root, 3 * root**2])
    along, leverage = inverse @ tangent, float(height @ inverse @ height)
    slope_variance = float(tangent @ along)
    spread = noise.of_mean(x.size) ** 2 * x.size
    if d * d < 9 * spread * inverse[3, 3]:
        # A cubic term that is only noise would add much to the noise of the slope.
        slope -= float(along[3] / inverse[3, 3]) * d
        slope_variance -= float(along[3] ** 2 / inverse[3, 3])
    if slope <= 0 or leverage <= 0:
        return None
    # An uncertain slope makes the uncertainty itself uncertain (JCGM 100 eq. G.3).
    dof = 1 / (1 / noise.dof + 2 * max(slope_variance, 0.0) * spread / slope**2)
    bias = FIT_BIAS * ((x.size - 1) / 2 / edge.samples) ** 4
    return Crossing(origin + root * unit, unit / slope, noise.of_mean(1 / leverage), dof, bias * unit / slope)


def _interpolate(edge: Edge, level: float, position: float, noise: Noise) -> Crossing:
    """The middle of the instants that parabolas through neighbouring samples give. Their spread bounds the error."""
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
    stencils = [at - 1, at]
    # A sample that is still in its state says nothing of when the edge left it: extrapolate from the edge's side.
    if y[at] + level < min(level / 4, 0.025) + noise.rms:
        stencils.append(at + 1)
    if y[at + 1] + level > max((level + 3) / 4, 0.975) - noise.rms:
        stencils.append(at - 2)
    roots = [_root(x[s : s + 3], y[s : s + 3], linear) for s in stencils if 0 <= s <= len(x) - 3]
    if len(roots) < 2 or edge.samples < 2:
        roots = [0.0, 1.0]
    root = (min(roots) + max(roots)) / 2
    slowness = unit / rise
    if rise < 6 * noise.rms:
        slowness = max(_secant(edge, level, noise), unit / (rise + 2 * noise.rms))
    dof = noise.dof if rise > 6 * noise.rms else min(noise.dof, 10.0)
    height = noise.of_mean(1 / (1 - 1.5 * linear * (1 - linear)))  # the noise gain of four-point interpolation
    return Crossing(origin + root * unit, slowness, height, dof, (max(roots) - min(roots)) / 2 * unit)


def _among_several(edge: Edge, level: float, position: float, noise: Noise) -> Crossing:
    """Noise has made several crossings, among too few samples to fit."""
    step = edge.instant_at(position + 0.5) - edge.instant_at(position - 0.5)
    return Crossing(edge.instant_at(position), _secant(edge, level, noise), noise.rms, min(noise.dof, 10.0), step / 2)


def _secant(edge: Edge, level: float, noise: Noise) -> float:
    """The time that the edge takes per amplitude, over a span of levels that stands clear of the noise."""
    half = max(min(2 * noise.rms, 0.8 * level, 0.8 * (1 - level)), 1e-6)
    ends = [crossing(edge.y, level + side, edge.middle) for side in (-half, half)]
    if math.isnan(ends[0] + ends[1]):
        return (edge.instant_at(edge.middle + edge.samples) - edge.instant_at(edge.middle)) / min(level, 1 - level)
    return (edge.instant_at(ends[1]) - edge.instant_at(ends[0])) / (2 * half)


def _root(x: list[float], y: list[float], near: float) -> float:
    """Where the parabola through three points rises through zero, kept between 0 and 1."""
    first = (y[1] - y[0]) / (x[1] - x[0])
    a = ((y[2] - y[1]) / (x[2] - x[1]) - first) / (x[2] - x[0])
    b = first + a * (2 * near - x[0] - x[1])
    c = y[0] + (near - x[0]) * (first + a * (near - x[1]))
    discriminant = b * b - 4 * a * c
    if discriminant < 0 or b + math.sqrt(discriminant) <= 0:
        return 0.0 if c > 0 else 1.0
    return min(max(near - 2 * c / (b + math.sqrt(discriminant)), 0.0), 1.0)
