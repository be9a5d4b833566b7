"""The pulse that a diode sampler sends out of its input at each strobe (TN 1470 §2.3)."""

import math
from dataclasses import dataclass

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.sampler.diodes import DiodeSampler
from simlab.physics.signals import Pulses, Signal


def aperture_change(frequency: Floats, bandwidth: float) -> Floats:
    """The change of ln H with the variance of the aperture. It levels off where nothing of a pulse is left."""
    x = frequency / bandwidth
    return np.asarray(x**2 / (1 + (x / 3.5) ** 8) ** 0.25)


@dataclass(frozen=True)
class KickOut:
    """What turns a head's step response into its kick-out.

    That is a derivative, the circuit's kick-out in place of its aperture, and what gets through of the strobe.
    """

    circuit: DiodeSampler
    unit: float  # s: how long a picosecond of the circuit lasts
    bandwidth: float
    area: float  # V·s, in proportion to the channel's offset
    departure: float  # how much of the circuit's difference between kick-out and aperture there is: 1, or 0 for none
    leak: float  # how much of the current of its unbalanced diodes there is, likewise
    pickup: float  # V: a damped ringing that the strobe induces in the package
    # A data sheet may add a distortion of its own.
    sharpening: float  # ln H at the bandwidth
    skew: float  # the phase at the bandwidth: cubic below it, and a mere delay far above
    tail: float  # the time constant of that skew, in standard deviations of the aperture
    sigma: float = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return -2 / self.bandwidth, 10 / self.bandwidth

    def spectrum(self, frequency: Floats) -> Complexes:
        kick_out, leak = (np.interp(frequency * self.unit, *table) for table in self.circuit.sent)
        wanted = self.area * (1 + self.departure * (kick_out - 1))
        if self.sharpening or self.skew:
            lag = self.tail * math.sqrt(math.log(2))
            turns = lag * frequency / self.bandwidth
            skew = 1j * (turns - np.arctan(turns)) / (lag - math.atan(lag))
            wanted *= np.exp(self.sharpening * aperture_change(frequency, self.bandwidth) + self.skew * skew)
        s, omega = 2j * np.pi * frequency, math.pi * self.bandwidth
        ringing = omega / ((s + omega / 2) ** 2 + omega**2)
        return np.asarray(s * (wanted + self.leak * self.unit * leak + self.pickup * ringing))


def is_kick_out(signal: Signal) -> bool:
    return isinstance(signal, Pulses) and bool(signal.path) and isinstance(signal.path[0], KickOut)
