"""The pulse that a diode sampler sends out of its input at each strobe (TN 1470 §2.3)."""

import math
from dataclasses import dataclass

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.signals import Pulses, Signal


def aperture_change(frequency: Floats, bandwidth: float) -> Floats:
    """The change of ln H with the variance of the aperture. It levels off where nothing of a pulse is left."""
    x = frequency / bandwidth
    return np.asarray(x**2 / (1 + (x / 3.5) ** 8) ** 0.25)


@dataclass(frozen=True)
class KickOut:
    """What turns a head's step response into its kick-out: a derivative, a distortion and the strobe's feed-through."""

    bandwidth: float
    area: float  # V·s, in proportion to the channel's offset
    sharpening: float  # ln H at the bandwidth: the diodes conduct longer or shorter when they send
    skew: float  # the phase at the bandwidth: cubic below it, and a mere delay far above
    tail: float  # the time constant of that skew, in standard deviations of the aperture
    feed_through: float  # V: a damped ringing that takes no notice of the offset
    sigma: float = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return -2 / self.bandwidth, 10 / self.bandwidth

    def spectrum(self, frequency: Floats) -> Complexes:
        aperture, lag = aperture_change(frequency, self.bandwidth), self.tail * math.sqrt(math.log(2))
        turns = lag * frequency / self.bandwidth
        skew = 1j * (turns - np.arctan(turns)) / (lag - math.atan(lag))
        s, omega = 2j * np.pi * frequency, math.pi * self.bandwidth
        ringing = omega / ((s + omega / 2) ** 2 + omega**2)
        wanted = self.area * np.exp(self.sharpening * aperture + self.skew * skew)
        return np.asarray(s * (wanted + self.feed_through * ringing))


def is_kick_out(signal: Signal) -> bool:
    return isinstance(signal, Pulses) and bool(signal.path) and isinstance(signal.path[0], KickOut)
