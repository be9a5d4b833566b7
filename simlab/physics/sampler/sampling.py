"""Equivalent-time sampling: one sweep, the average of many, and where the samples of many sweeps fall."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtr, roots_hermitenorm

from simlab.physics.arrays import Floats
from simlab.physics.sampler.converter import ConverterErrors
from simlab.physics.signals import Signal

FEW_SWEEPS = 8  # from here on, an average is drawn from its mean and variance


@dataclass(frozen=True)
class Vertical:
    """From the sampler's input to the converter's output."""

    gain: float = 1.0  # for small signals
    offset: float = 0.0
    compression: float = 0.0  # fractional loss of gain per V²
    noise: float = 0.0
    step: float = 0.0  # of the converter; 0 for none
    limits: tuple[float, float] = (-math.inf, math.inf)
    spike_rate: float = 0.0  # the chance that a sample has a spike, which makes the noise heavy-tailed
    spike_size: float = 0.0  # rms
    converter: ConverterErrors | None = None  # its non-linearity, about the middle of `limits`

    def spikes(self, count: int, shape: tuple[int, ...], noise: np.random.Generator) -> Floats | float:
        """What spikes add to the means of `count` samples. They are too rare for the central limit theorem."""
        if not (self.spike_rate and self.spike_size):
            return 0.0
        struck = noise.binomial(count, self.spike_rate, shape)
        return np.asarray(self.spike_size * np.sqrt(struck) * noise.standard_normal(shape) / count)

    def analogue(self, volts: Floats) -> Floats:
        """Before noise and conversion."""
        return np.asarray(self.gain * volts / np.sqrt(1 + 2 * self.compression * volts * volts) + self.offset)

    def convert(self, volts: Floats) -> Floats:
        """Quantise and clip."""
        return self._rounded(volts + self.converter(volts - sum(self.limits) / 2) if self.converter else volts)

    def _rounded(self, volts: Floats) -> Floats:
        return np.clip(np.rint(volts / self.step) * self.step if self.step else volts, *self.limits)

    def moments(self, volts: Floats) -> tuple[Floats, Floats | float]:
        """Mean and variance, over the noise, of what an analogue value converts to."""
        if self.converter:
            volts = volts + self.converter(volts - sum(self.limits) / 2, self.noise)
        if self.noise >= 0.6 * self.step:  # dithered: quantisation is noise of its own, to a part in a thousand
            return volts.clip(*self.limits), self.noise**2 + self.step**2 / 12
        if self.noise == 0:
            return self._rounded(volts), 0.0
        codes = (np.rint(volts / self.step)[..., None] + np.arange(-3, 4)) * self.step
        centred = (codes - volts[..., None]) / self.noise
        chance = ndtr(centred + self.step / self.noise / 2) - ndtr(centred - self.step / self.noise / 2)
        mean = (chance * codes).sum(axis=-1)
        return np.clip(mean, *self.limits), (chance * (codes - mean[..., None]) ** 2).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Sampler:
    """A signal as one acquisition sees it."""

    signal: Signal
    instants: Floats  # where the samples fall on the signal, on average, half-way through the acquisition
    jitter: float  # rms, of signal and timebase together
    slips: Floats  # equally likely further delays, if the signal does not stand still
    drift: float  # how far the instants move from the first sweep to the last
    vertical: Vertical
    common: float = 0.0  # the part of the jitter's variance that is the same throughout a sweep
    periodic: float = 0.0  # the peak of a sinusoidal jitter beside `jitter`, which is not in step with the sampling

    def sweeps(
        self, count: int, noise: np.random.Generator, jitter: np.random.Generator, timing: Floats | None = None
    ) -> Floats:
        """Single sweeps, sample by sample: (count, points). `timing` is their jitter, if it was drawn beforehand."""
        shape = (count, self.instants.size)
        if timing is None:
            timing = self.jitter * math.sqrt(1 - self.common) * jitter.standard_normal(shape)
            if self.common:
                timing += self.jitter * math.sqrt(self.common) * jitter.standard_normal((count, 1))
            timing += periodic_delays(self.periodic, shape, jitter)
        time = self.instants + timing + self.drift * _midpoints(count)[:, None]
        if self.slips.size > 1:
            time += jitter.choice(self.slips, shape)
        volts = self.vertical.analogue(self.signal(time))
        volts += self.vertical.noise * noise.standard_normal(shape) + self.vertical.spikes(1, shape, noise)
        return self.vertical.convert(volts)

    def average(self, count: int, noise: np.random.Generator, jitter: np.random.Generator) -> Floats:
        """The mean of `count` sweeps, at a cost that does not grow with it."""
        if count < FEW_SWEEPS:
            return np.asarray(self.sweeps(count, noise, jitter).mean(axis=0))
        scale = self.signal.time_scale
        spread, slips = self._timing(0.25 * scale, 0.5)
        nodes, weights = _normal_quadrature(spread / scale)
        delays = (slips[:, None] + spread * nodes).ravel()
        weights = np.tile(weights, slips.size) / slips.size if slips.size > 1 else weights
        # Drift smears the mean but, being the same every time, adds no variance. Gauss–Legendre would need fewer
        # slices; a warm bench needs one either way.
        slices = _midpoints(min(1 + int(20 * abs(self.drift) / scale), 32))
        mean: Floats | float = 0.0
        from_noise = from_jitter = mean  # the noise's is mostly one number, which saves work on arrays
        # What a sweep's samples share moves the whole average, and leaves them the rest to scatter by.
        wander = self.jitter * math.sqrt(self.common / count) * jitter.standard_normal() if self.common else 0.0
        for shift in (self.drift * slices + wander).tolist():
            volts, variance = self.vertical.moments(
                self.vertical.analogue(self.signal(self.instants + (shift + delays)[:, None]))
            )
            centre = weights @ volts
            mean += centre
            from_jitter += weights @ (volts - centre) ** 2
            from_noise += variance if isinstance(variance, float) else weights @ variance
        size, per_sweep = self.instants.size, 1 / (slices.size * count)
        return np.asarray(
            mean / slices.size
            + np.sqrt(from_noise * per_sweep) * noise.standard_normal(size)
            + np.sqrt(from_jitter * (per_sweep * (1 - self.common))) * jitter.standard_normal(size)
            + self.vertical.spikes(count, (size,), noise)
        )

    def _timing(self, detail: float, density: float) -> tuple[float, Floats]:
        """The Gaussian jitter, and equally likely delays. A periodic jitter finer than `detail` counts as Gaussian.

        A larger one takes `density` delays for each such detail in its peak.
        """
        if self.periodic <= detail:
            return math.hypot(self.jitter, self.periodic / math.sqrt(2)), self.slips
        phases = np.pi * _midpoints(min(2 + math.ceil(density * self.periodic / detail), 64))
        return self.jitter, np.add.outer(self.slips, self.periodic * np.sin(phases)).ravel()

    def chance_between(self, low: float, high: float) -> Floats:
        """For each point, the probability that one sweep's sample lies between two voltages."""
        jitter, slips = self._timing(max(0.6 * self.jitter, self.periodic / 40), 1.5)
        spread = math.hypot(jitter, self.drift / math.sqrt(12))
        first, last = self.instants.min() - 5 * spread, self.instants.max() + 5 * spread
        fine = min(self.signal.time_scale / 20, spread / 5 if spread else math.inf, (last - first) / 256)
        borders, cell = np.linspace(first, last, min(math.ceil((last - first) / fine), 2**16) + 1, retstep=True)
        volts = self.vertical.analogue(self.signal(borders + slips[:, None]))
        # A steep signal crosses a narrow window within a cell, so its sweep over the cell counts as noise.
        middle = (volts[:, 1:] + volts[:, :-1]) / 2
        blur = np.sqrt(self.vertical.noise**2 + self.vertical.step**2 / 12 + np.diff(volts) ** 2 / 4 + 1e-30)
        inside = (ndtr((high - middle) / blur) - ndtr((low - middle) / blur)).mean(axis=0)
        reach = min(int(5 * spread / cell), (inside.size - 1) // 2)
        if reach:
            variance = max(spread**2 - cell**2 / 4, spread**2 / 4)  # the blur has spread it by half a cell already
            kernel = np.exp(-((np.arange(-reach, reach + 1) * cell) ** 2) / (2 * variance))
            inside = np.convolve(inside, kernel / kernel.sum(), "same")
        return np.asarray(np.interp(self.instants, borders[:-1] + cell / 2, inside).clip(0, 1))


def periodic_delays(peak: float, shape: tuple[int, ...], rng: np.random.Generator) -> Floats | float:
    """What a sinusoidal jitter adds to samples that meet it at random phases."""
    return peak * np.sin(rng.uniform(0, 2 * np.pi, shape)) if peak else 0.0


def lopsided(rms: float) -> Floats:
    """Equally likely delays with a mean of zero: one trigger in eight comes late."""
    return np.repeat([-rms / math.sqrt(7), rms * math.sqrt(7)], [7, 1])


@lru_cache(maxsize=64)
def _midpoints(count: int) -> Floats:
    return (np.arange(count, dtype=np.float64) + 0.5) / count - 0.5


def _normal_quadrature(roughness: float) -> tuple[Floats, Floats]:
    """Nodes and weights for a mean over Gaussian jitter that is `roughness` times the signal's time scale."""
    return _hermite(1 if roughness == 0 else min(3 + int(6 * roughness + 12 * roughness**2), 150))


@cache
def _hermite(count: int) -> tuple[Floats, Floats]:
    nodes, weights = roots_hermitenorm(count)
    return nodes, weights / weights.sum()
