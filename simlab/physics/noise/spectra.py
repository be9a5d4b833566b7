"""Signals that are known by their power spectrum: sine waves, and Gaussian noise that is independent of them."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar, cast

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.signals import Crossing, Response, Signal, Sine, power_spectrum

T = TypeVar("T")

_NODES = (np.arange(64) + 0.5) / 64
_REMEMBERED = 512


class Shape(Protocol):
    """How the density of some noise depends on frequency. It must be hashable, and never change."""

    @property
    def support(self) -> tuple[float, float]:
        """The frequencies between which its power lies."""

    def __call__(self, frequency: Floats) -> Floats: ...

    def __hash__(self) -> int: ...


class Path:
    """The responses that a signal has been through.

    A calibration sends hundreds of signals down the same few paths, so each caches its gains and the longer paths.
    """

    def __init__(self, before: "Path | None" = None, response: Response | None = None) -> None:
        self._responses: tuple[Response, ...] = (*before._responses, response) if before and response else ()
        self._known: dict[Hashable, Any] = {}

    def then(self, response: Response) -> "Path":
        key = "then", id(response)  # the longer path keeps the response, and so its id, alive
        return self._known.get(key) or self._keep(key, Path(self, response))

    def gains(self, frequency: Floats) -> Floats:
        """The power gain of the path at each frequency."""
        transfer = np.ones(frequency.shape, complex)
        for response in self._responses:
            transfer *= response.spectrum(frequency)
        return np.abs(transfer) ** 2

    def gain(self, frequency: float) -> float:
        if (gain := self._known.get(frequency)) is None:
            at = np.array([frequency])
            gain = self._keep(frequency, math.prod([abs(r.spectrum(at).item()) ** 2 for r in self._responses]))
        return gain

    def density(self, shape: Shape, step: float, count: int) -> Floats:
        """The density of noise of this shape after the path, at 0, step, 2·step and so on."""
        if (density := self._known.get((shape, step, count))) is None:
            frequency = step * np.arange(count, dtype=np.float64)
            if (gains := self._known.get((step, count))) is None:
                gains = self._keep((step, count), self.gains(frequency))
            density = self._keep((shape, step, count), shape(frequency) * gains)
        return density

    def slices(self, shape: Shape) -> tuple[Floats, Floats, float]:
        """The middles of narrow bands, the power in each, and the sum."""
        if (slices := self._known.get((shape,))) is None:
            low, high = shape.support
            frequency = low + (high - low) * _NODES
            power = shape(frequency) * self.gains(frequency) * ((high - low) / _NODES.size) if high else frequency
            slices = self._keep((shape,), (frequency, power, float(power.sum())))
        return slices

    def _keep(self, key: Hashable, value: T) -> T:
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        self._known[key] = value
        return value


class Spectrum(NamedTuple):
    """`lines` are (frequency, watts) and `noises` are (W/Hz, shape), both as they were before `path`.

    In time it shows only its first line: its noise is far below what an oscilloscope resolves.
    """

    lines: tuple[tuple[float, float], ...]
    noises: tuple[tuple[float, Shape], ...]
    path: Path
    oscillator: str = ""
    skirt: tuple[float, float] = (0.0, 0.0)  # the lines' own phase noise: its floor in 1/Hz, and a Skirt's corner
    jitter: float = 0.0

    @classmethod
    def of(cls, signal: Signal) -> "Spectrum":
        if isinstance(signal, Spectrum):
            return signal
        if own := getattr(signal, "as_spectrum", None):
            return cast(Spectrum, own())
        frequency, power = power_spectrum(signal)
        strongest = [index for index in np.argsort(-power)[:32] if power[index] > 0]
        return cls(tuple((float(frequency[index]), float(power[index])) for index in strongest), (), Path())

    def tones(self) -> list[tuple[float, float]]:
        """The lines as they arrive."""
        return [(frequency, power * self.path.gain(frequency)) for frequency, power in self.lines]

    def noise_power(self) -> float:
        return sum([level * self.path.slices(shape)[2] for level, shape in self.noises])

    def density(self, frequency: Floats) -> Floats:
        """The density of the noise after the path, in W/Hz."""
        total = sum((level * shape(frequency) for level, shape in self.noises), np.zeros_like(frequency))
        return total * self.path.gains(frequency)

    def power_spectrum(self) -> tuple[Floats, Floats]:
        parts = [np.array(self.tones()).reshape(-1, 2).T]
        for level, shape in self.noises:
            frequency, power, _ = self.path.slices(shape)
            parts.append(np.array([frequency, level * power]))
        frequency, power = np.hstack(parts)
        return frequency, power

    def filtered(self, response: Response, delay: float = 0.0) -> "Spectrum":
        return Spectrum(self.lines, self.noises, self.path.then(response), self.oscillator, self.skirt)

    def delayed(self, delay: float) -> "Spectrum":
        return self

    @property
    def _sine(self) -> Sine:
        frequency, power = self.tones()[0] if self.lines else (1.0, 0.0)
        return Sine(frequency or 1e-9, (math.sqrt(100 * power),), self.oscillator)

    @property
    def period(self) -> float:
        return self._sine.period

    @property
    def time_scale(self) -> float:
        return self._sine.time_scale

    def __call__(self, time: Floats) -> Floats:
        return self._sine(time)

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        return self._sine.crossing(level, rising)


def modulation_noise(signal: Spectrum, offsets: Floats) -> Floats:
    """L(f), which is also ½Sα(f), of a carrier with a little added noise (SP 250-90 eq. 16), in 1/Hz."""
    carrier, power = signal.tones()[0]
    lower, upper = signal.density(np.concatenate([carrier - offsets, carrier + offsets])).reshape(2, -1)
    return np.asarray((lower + upper) / (4 * power))


@dataclass(frozen=True, eq=False)
class Band:
    """Noise through a band-pass filter of four poles a side, whose pass band ripples and is tilted."""

    centre: float
    width: float  # between its half-power points
    ripple: float = 0.0  # dB, peak
    phase: float = 0.0  # of the ripple, at the centre
    tilt: float = 0.0  # dB, from the centre to the upper edge

    @property
    def support(self) -> tuple[float, float]:
        return max(self.centre - self.width, 0.0), self.centre + self.width

    def __call__(self, frequency: Floats) -> Floats:
        x = (frequency - self.centre) / (self.width / 2)
        decibels = self.ripple * np.sin(2 * np.pi * x + self.phase) + self.tilt * np.minimum(np.maximum(x, -2), 2)
        return np.asarray(10 ** (decibels / 10) / (1 + np.square(np.square(x * x))))


@dataclass(frozen=True, eq=False)
class Flicker:
    """White noise that rises as 1/f below a corner."""

    corner: float
    support: tuple[float, float]

    def __call__(self, frequency: Floats) -> Floats:
        return 1 + self.corner / np.maximum(frequency, 0.01)


class Skirt(NamedTuple):
    """The phase noise around a beat, with its image: 1/f² below `corner`, and flat within the 1 Hz of a locked loop.

    It is evaluated on a grid. What lies within one step of the beat is part of the line itself.
    """

    beat: float
    corner: float
    support: tuple[float, float] = (0.0, 0.0)

    def __call__(self, frequency: Floats) -> Floats:
        near = np.maximum(np.abs(frequency - self.beat), frequency[1] - frequency[0])
        return np.asarray(2 + self.corner**2 * (1 / (1 + near**2) + 1 / (1 + (frequency + self.beat) ** 2)))


@dataclass(frozen=True, eq=False)
class Level:
    """A gain in amplitude, which falls off as a Butterworth filter's does. Its phase is not modelled."""

    gain: float
    corner: float = math.inf
    poles: int = 1
    sigma = 0.0
    extent = 0.0, 0.0

    def spectrum(self, frequency: Floats) -> Complexes:
        return np.asarray(self.gain / np.sqrt(1 + (frequency / self.corner) ** (2 * self.poles)), dtype=np.complex128)


def ratio(decibels: float) -> float:
    """The ratio of two powers that differ by so many decibels."""
    return math.pow(10, decibels / 10)
