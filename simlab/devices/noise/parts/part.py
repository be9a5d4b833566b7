"""What the parts of a noise measurement system share."""

import cmath
import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from simlab.devices.device import Device, Span
from simlab.devices.figures import Entry
from simlab.devices.rf.port import RfDevice
from simlab.physics.arrays import Floats
from simlab.physics.noise.baseband import Baseband
from simlab.physics.noise.carriers import Carrier
from simlab.physics.signals import Signal, Steady

TABLE_OFFSETS = np.geomspace(0.1, 1e7, 161)  # Hz, of the noise levels on a certificate

EFFECTS = {
    "am-to-pm": "AM noise that a phase detector reads, and PM noise that an AM detector reads",
    "averaging": "what finite averaging leaves of the scatter, and of the noise that two channels do not share",
    "drift": "slow changes of an oscillator's frequency",
    "floor": "the noise of detectors, amplifiers and analysers",
    "loop": "the suppression of phase noise inside the bandwidth of a phase-locked loop",
    "quadrature": "a phase detector's departure from quadrature",
    "reference": "the noise of reference oscillators",
    "splitter": "the thermal noise of a splitter's resistor, which is anti-correlated at its outputs",
    "spurs": "mains and other spurs",
}


def effects(*names: str) -> Mapping[str, str]:
    return {name: EFFECTS[name] for name in names}


def noise_column(device: RfDevice, name: str, true: Floats, figure: str) -> Entry:
    """Certified levels in dBc/Hz at `TABLE_OFFSETS`. The device's `figure` is their standard uncertainty."""
    position, understated = np.linspace(0.0, 1.0, true.size), device.understatement(figure)
    return device.certified_column(name, true, "dBc/Hz", device.stated(figure), position, understated)


class BasebandPart(Device):
    """Its baseband inputs are of high impedance."""

    rf_ports: ClassVar[tuple[str, ...]] = ()
    stated_figures: ClassVar[tuple[str, ...]] = ()  # those that its certificate takes from the data sheet
    certified_figures: ClassVar[tuple[str, ...]] = ()

    def draws_current(self, port: str) -> bool:
        return port in self.rf_ports

    def voltage_at(self, port: str, span: Span) -> Baseband:
        return Baseband.of(self.site.signal_at(f"{self.role}.{port}", span))

    def phasor(self, name: str, rms: float) -> complex:
        """A tone with a phase of this unit's own."""
        return cmath.rect(rms, 2 * math.pi * self.streams.uniform(f"phase {name}"))

    def certificate(self) -> dict[str, Entry]:
        stated = {name: self.specified(name) for name in self.stated_figures}
        return super().certificate() | stated | {name: self.certified(name) for name in self.certified_figures}


class RfPart(BasebandPart, RfDevice):
    """Each of its radio-frequency ports shows the same match, whatever is on the others."""

    rf_ports: ClassVar[tuple[str, ...]] = ("in",)

    def carrier_at(self, port: str, span: Span) -> Carrier | None:
        return Carrier.of(self.incident(port, span))

    def output(self, port: str, span: Span) -> Signal:
        carrier = self.carrier_at("in", span)
        return Steady() if carrier is None else self.passed(carrier, port, span)

    def passed(self, carrier: Carrier, port: str, span: Span) -> Signal:
        """What an output gives of the carrier at `in`."""
        raise NotImplementedError
