"""A microwave synthesizer with a reference output, usually of 100 MHz (TN 1470 §3.3)."""

import cmath
import math

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.rf.port import RfDevice
from simlab.physics.rf.networks import Reflection
from simlab.physics.signals import Pulses, Signal, Sine, Steady
from simlab.physics.steps.shapes import gaussian_edge
from simlab.scpi.commands import Setting

REFERENCE = 100e6
_REFERENCE_EDGE = gaussian_edge(300e-12)


class Synthesizer(RfDevice):
    """Only multiples of the reference stand still on an oscilloscope that `ref` triggers."""

    kind = "synthesizer"
    outputs = ("out", "ref")

    frequency_error = Figure("1", "frequency", limits=(-0.01, 0.01))
    level_error = Figure("dB", "gain", limits=(-10, 10))
    second_harmonic = Figure("dBc", "harmonics", ideal=-math.inf, limits=(-200, -10))
    third_harmonic = Figure("dBc", "harmonics", ideal=-math.inf, limits=(-200, -10))
    jitter = Figure("s", "jitter", limits=(0, 1e-10))
    maximum_frequency = Figure("Hz", limits=(1e9, 1e12))
    minimum_frequency = Figure("Hz", limits=(1, 1e9), default=10e6)
    reference_frequency = Figure("Hz", limits=(1e6, 5e8), default=REFERENCE)

    frequency = Setting(
        "[SOURce]:FREQuency[:CW]",
        unit="Hz",
        limits=lambda self: (self.minimum_frequency, self.maximum_frequency),
        reset=1e9,
        also={"[SOURce]:FREQuency:FIXed": 1},
    )
    power = Setting("[SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]", unit="dBm", limits=(-110, 15), reset=-10.0)
    phase = Setting("[SOURce]:PHASe[:ADJust]", unit="rad", limits=(-2 * math.pi, 2 * math.pi), reset=0.0)
    enabled = Setting("OUTPut[:STATe]", reset=False)

    def output(self, port: str, span: Span) -> Signal:
        rate = 1 + self.frequency_error
        if port == "ref":  # a square wave of ±0.5 V
            period = 1 / (self.reference_frequency * rate)
            return Pulses(-0.5, 1.0, _REFERENCE_EDGE, _REFERENCE_EDGE, 0.0, period / 2, period, self.role)
        if not self.enabled:
            return Steady()
        peak = math.sqrt(2 * 50 * 1e-3 * 10 ** ((self.power + self.level_error) / 10))
        phasors = []
        for order, level in enumerate((0.0, self.second_harmonic, self.third_harmonic), start=1):
            # The loop locks at a phase of its own for each frequency; harmonics are tied to the carrier's.
            locked = 2 * math.pi * self.streams.uniform(f"phase {order} {self.frequency!r}")
            phasors.append(cmath.rect(peak * 10 ** (level / 20), order * self.phase + locked))
        return Sine(self.frequency * rate, tuple(phasors), self.role, self.jitter)

    def reflection(self, port: str) -> Reflection:
        return self.match if port == "out" else 0.0

    def certificate(self) -> dict[str, Entry]:
        limits = [self.limit(name) for name in ("second_harmonic", "third_harmonic")]
        return super().certificate() | {
            "frequency_error": self.specified("frequency_error"),
            "harmonics": Entry(10 ** (max(limits) / 20), "1"),
            "reference_frequency": Entry(self.reference_frequency, "Hz"),
            "maximum_frequency": Entry(self.maximum_frequency, "Hz"),
        }
