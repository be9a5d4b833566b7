"""The passive parts: a splitter, a coupler, a phase shifter and a delay line."""

import math
from functools import cached_property

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.noise.parts.part import RfPart, effects
from simlab.physics.noise.carriers import BOLTZMANN, THERMAL_NOISE, Carrier, Modulation
from simlab.physics.noise.spectra import Level, Spectrum, ratio
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting


class WilkinsonSplitter(RfPart):
    """The noise of its isolation resistor reaches the two outputs with opposite signs.

    In a cross-spectrum that cancels the source's thermal noise, so a source at the thermal limit reads as nothing.
    """

    kind = "wilkinson-splitter"
    inputs = ("in",)
    outputs = ("a", "b")
    effects = effects("splitter")

    loss = Figure("dB", limits=(0, 10))  # beyond the 3 dB of the split
    imbalance = Figure("dB", limits=(-3, 3), default=0.0)  # of b against a
    resistor_temperature = Figure("K", "splitter", limits=(0, 1e4), default=THERMAL_NOISE / BOLTZMANN)

    def passed(self, carrier: Carrier, port: str, span: Span) -> Signal:
        shared = carrier.attenuated(ratio(-self.loss)).with_named_thermal(self.role)
        sign = 1 if port == "b" else -1
        root = sign * math.sqrt(BOLTZMANN * self.resistor_temperature / shared.power)
        resistor: Modulation = {(self.role, "resistor phase"): root}, {(self.role, "resistor amplitude"): root}
        return shared.modulated(lambda _: resistor)._replace(power=shared.power * ratio(sign * self.imbalance / 2) / 2)


class Coupler(RfPart):
    """A directional coupler, which adds what is at `side` to the carrier at `in`: a single sideband, or noise."""

    kind = "coupler"
    inputs = rf_ports = ("in", "side")
    outputs = ("out",)

    loss = Figure("dB", limits=(0, 10))
    coupling = Figure("dB", limits=(3, 60))

    def output(self, port: str, span: Span) -> Signal:
        main, side = self.carrier_at("in", span), self.incident("side", span).filtered(self._coupled)
        if main is None:
            return side
        main = main.attenuated(ratio(-self.loss))
        return main.with_sidebands(Spectrum.of(side)) if self.site.source_of(f"{self.role}.side") else main

    @cached_property
    def _coupled(self) -> Level:
        return Level(ratio(-self.coupling / 2))


class PhaseShifter(RfPart):
    """A programmable phase shifter. The phase that it adds at a setting of zero is not known."""

    kind = "phase-shifter"
    inputs = ("in",)
    outputs = ("out",)
    stated_figures = ("scale_error", "ripple", "delay")

    loss = Figure("dB", limits=(0, 20))
    scale_error = Figure("1", "gain", limits=(-0.2, 0.2))
    ripple = Figure("rad", "gain", limits=(-0.2, 0.2))  # its peak error, which repeats twice in a turn
    delay = Figure("s", limits=(0, 1e-7))

    phase = Setting("[SOURce]:PHASe[:ADJust]", unit="rad", limits=(-4 * math.pi, 4 * math.pi), reset=0.0)

    def passed(self, carrier: Carrier, port: str, span: Span) -> Signal:
        position = self.phase + self._zero
        turn = position * (1 + self.scale_error) + self.ripple * math.sin(2 * position)
        return carrier.attenuated(ratio(-self.loss), turn, self.delay)

    @cached_property
    def _zero(self) -> float:
        return 2 * math.pi * self.streams.uniform("zero")


class CoaxialDelay(RfPart):
    """The long line of a frequency discriminator. Its length follows the room, which moves the mixer's phase."""

    kind = "coaxial-delay"
    inputs = ("in",)
    outputs = ("out",)
    certified_figures = ("delay",)

    delay = Figure("s", limits=(1e-9, 1e-3))
    delay_slope = Figure("1/K", "thermal", limits=(-1e-3, 1e-3))
    attenuation = Figure("dB/s", limits=(0, 1e9))  # for each second of delay, at `attenuation_frequency`
    attenuation_frequency = Figure("Hz", limits=(1e5, 2e11))  # the skin effect makes it go as the root of frequency

    def passed(self, carrier: Carrier, port: str, span: Span) -> Signal:
        delay = self.delay * (1 + self.delay_slope * self.temperature_offset(span.middle))
        loss = self.attenuation * delay * math.sqrt(carrier.frequency / self.attenuation_frequency)
        return carrier.attenuated(ratio(-min(loss, 200.0)), 0.0, delay)
