"""One transition, normalised to run from 0 to 1, with what is known of its noise."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.features.noise import Noise, block_means
from calcore.waveform.quantity import Source

# The fourth derivative of an edge is taken to be at most 25 amplitudes per (transition duration)⁴; a Gaussian edge
# reaches 24. A cubic fitted over ±x transition durations is then biased by up to this times x⁴.
FIT_BIAS = 25 / 24 * 3 / 35


@dataclass
class Edge:
    """The samples from the middle of the previous transition to the middle of the next."""

    time: Floats
    y: Floats
    middle: int
    noise: tuple[Noise, Noise]  # normalised, in the states before and after
    uniform: bool
    fit_bias: Source = field(default_factory=lambda: Source("bias of the fits", "B"))
    _positions: dict[float, float] = field(default_factory=dict)

    def noise_at(self, level: float) -> Noise:
        before, after = self.noise
        share = min(max(level, 0.0), 1.0)
        near = after if share > 0.5 else before
        return Noise(math.sqrt((1 - share) * before.rms**2 + share * after.rms**2), near.dof, near.memory)

    def position(self, level: float) -> float:
        """Roughly where the edge passes a level, in samples, or NaN. Among several crossings it finds the centre."""
        if level not in self._positions:
            self._positions[level] = self._position(level)
        return self._positions[level]

    def nearest(self, level: float) -> float:
        """The crossing nearest the middle, as `transition.crossing` finds it, but by bisection."""
        after = int(self._envelope.searchsorted(level))
        if not 0 < after < self.y.size:
            return math.nan
        low, high = self.y[after - 1 : after + 1].tolist()
        return float(after - (high - level) / (high - low))

    @cached_property
    def _envelope(self) -> Floats:
        """The furthest that the waveform has got, going outwards from the middle. It never falls."""
        envelope = np.empty_like(self.y)
        np.minimum.accumulate(self.y[self.middle :: -1], out=envelope[self.middle :: -1])
        np.maximum.accumulate(self.y[self.middle :], out=envelope[self.middle :])
        return envelope

    def _position(self, level: float) -> float:
        nearest = self.nearest(level)
        if math.isnan(nearest):
            return nearest
        margin = 3 * max(self.noise[0].rms, self.noise[1].rms)
        index = min(int(nearest), self.y.size - 2)
        if self.y.item(index) < level - margin or self.y.item(index + 1) > level + margin:
            return nearest
        first = int(self._envelope.searchsorted(max(level - margin, min(level, 0.0))))
        last = int(self._envelope.searchsorted(min(level + margin, max(level, 1.0))))
        start, stop = first or index + 1, last if last < self.y.size else index + 1
        below = start - 1 + int(np.count_nonzero(self.y[start:stop] < level))
        return nearest if below == index else below + 0.5

    def instant_at(self, position: float) -> float:
        index = min(max(int(position), 0), self.time.size - 2)
        start: float = self.time.item(index)
        return start + (position - index) * (float(self.time.item(index + 1)) - start)

    @cached_property
    def samples(self) -> float:
        """The rough 10-90 % duration, in samples."""
        span = self.position(0.9) - self.position(0.1)
        if math.isnan(span):  # the flank of an impulse may not come all the way down
            span = 2 * (self.position(0.75) - self.position(0.25))
        return span if span > 0.8 else 0.8

    def reach(self, level: float) -> float:
        """The half-width, in samples, of the widest fit whose bias stays under a third of its noise."""
        noise = self.noise_at(level)
        share = (noise.rms * math.sqrt(noise.memory / self.samples) / (3 * FIT_BIAS)) ** (2 / 9)
        return float(min(share, (noise.rms / (3 * FIT_BIAS)) ** 0.25, 0.5) * self.samples)

    def coarsened(self) -> "Edge":
        """With neighbours averaged, if the edge has far more samples than its shape needs and noise to lose."""
        noisy = max(self.noise[0].rms, self.noise[1].rms) > 1e-3
        length = int(self.samples // (128 if noisy else 4096))
        if length < 2:
            return self
        blocks = self.y.size // length
        middle = min(max((self.middle - self.y.size % length) // length, 0), blocks - 1)
        noise = (self.noise[0].binned(length, 1.0), self.noise[1].binned(length, 1.0))
        return Edge(block_means(self.time, blocks), block_means(self.y, blocks), middle, noise, self.uniform)
