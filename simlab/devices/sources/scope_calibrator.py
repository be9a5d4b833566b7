"""An oscilloscope calibrator: DC, chopped DC, levelled sines, time marks and a fast edge (cg-7 §3.3)."""

import cmath
import math
from functools import cached_property
from typing import ClassVar

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.rf.port import RfDevice
from simlab.physics.arrays import Floats
from simlab.physics.rf.networks import at_dc
from simlab.physics.signals import Pulses, Signal, Sine, Steady
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.shapes import gaussian_edge, generator_edge
from simlab.scpi.commands import Setting
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Reply
from simlab.scpi.parser import Unit

_ROWS = np.linspace(0.0, 1.0, 81) ** 2
_LARGEST_TERMINATED = 5.5  # V into 50 Ω
_FASTEST = {"SQU": 100e3, "MARK": 100e6, "EDGE": 2e6}  # Hz

MARK_DURATION, CHOPPED_DURATION = 2e-9, 1e-6  # of their transitions


class ScopeCalibrator(RfDevice):
    """`VOLTage` is a DC level, or else peak to peak, into the load that `IMPedance` names: 50 Ω, or an open circuit.

    The chopped output and the marks rise from 0 V. The sine and the edge are centred on it.
    """

    kind = "scope-calibrator"
    outputs: ClassVar[tuple[str, ...]] = ("out",)

    dc_error = Figure("1", "gain", limits=(-0.1, 0.1))
    dc_offset = Figure("V", "offset", limits=(-0.01, 0.01))
    chop_error = Figure("1", "gain", limits=(-0.1, 0.1))  # of the chopped amplitude against DC
    pulse_uncertainty = Figure("1", "gain", limits=(0, 0.1))  # with which the chopped amplitude is certified
    ac_error = Figure("1", "gain", limits=(-0.1, 0.1))
    maximum_frequency = Figure("Hz", limits=(1e6, 1e11))
    unflatness = Figure("1", "response", limits=(-0.3, 0.3))  # at the highest frequency
    flatness_uncertainty = Figure("1", "response", limits=(0, 0.1))
    harmonics = Figure("dBc", "harmonics", ideal=-math.inf, limits=(-200, -10))  # second and third, when highest
    low_harmonics = Figure("dBc", "harmonics", ideal=-math.inf, limits=(-200, -10))  # up to 100 kHz
    frequency_error = Figure("1", "frequency", limits=(-0.01, 0.01))
    transition_duration = Figure("s", limits=(1e-12, 1e-7))
    overshoot = Figure("1", limits=(0, 0.3))

    shape = Setting("[SOURce]:SCOPe[:SHAPe]", choices=("DC", "SQUare", "SINusoid", "MARKer", "EDGE"), reset="SQU")
    voltage = Setting("[SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", unit="V", limits=(-200, 200), reset=0.02)
    frequency = Setting(
        "[SOURce]:FREQuency[:CW]", unit="Hz", limits=lambda self: (0.1, self.maximum_frequency), reset=1e3
    )
    load = Setting("ROUTe:SIGNal:IMPedance", unit="Ohm", limits=(50, 1e6), reset=1e6)
    enabled = Setting("OUTPut[:STATe]", reset=False)

    def execute(self, unit: Unit) -> Reply | None:
        """A setting that the live output cannot give switches it off."""
        reply = super().execute(unit)
        if self.enabled and not unit.query and (conflict := self._conflict()):
            self.enabled = False
            raise ScpiError(Code.SETTINGS_CONFLICT, conflict)
        return reply

    def _conflict(self) -> str:
        if self._terminated and abs(self.voltage) > _LARGEST_TERMINATED:
            return f"at most {_LARGEST_TERMINATED} V go into 50 ohms"
        if self.frequency > (highest := self.highest_frequency()):
            return f"{self.shape} goes up to {highest:g} Hz"
        return ""

    def highest_frequency(self) -> float:
        """Of the present shape, in Hz."""
        return _FASTEST.get(self.shape, math.inf)

    @property
    def share(self) -> float:
        """The wave into 50 Ω for each volt that is set."""
        return 1.0 if self._terminated else self._open_circuit

    @property
    def _terminated(self) -> bool:
        return self.load < 1e3

    @cached_property
    def _open_circuit(self) -> float:
        """The wave into 50 Ω for 1 V on an open circuit."""
        return (1 - at_dc(self.match)) / 2

    @cached_property
    def edge(self) -> Edge:
        return generator_edge("ringing", self.streams.generator("shape"), self.transition_duration, self.overshoot)

    def flatness(self, frequency: Floats) -> Floats:
        x = frequency / self.maximum_frequency
        return np.asarray(1 + self.unflatness * np.sqrt(x) * np.cos(5 * x + 6 * self.streams.uniform("flatness")))

    def output(self, port: str, span: Span) -> Signal:
        if not self.enabled:
            return Steady()
        volts, offset = self.voltage * self.share, self.dc_offset * self.share
        frequency = self.frequency * (1 + self.frequency_error)
        period = 1 / frequency
        if self.shape == "DC":
            return Steady(volts * (1 + self.dc_error) + offset)
        if self.shape == "SIN":
            peak = volts / 2 * (1 + self.ac_error) * float(self.flatness(np.array(frequency)))
            size = peak * 10 ** ((self.harmonics if frequency > 100e3 else self.low_harmonics) / 20)
            phases = (2 * math.pi * self.streams.uniform(f"phase {order} {self.frequency!r}") for order in (2, 3))
            return Sine(frequency, (peak + 0j, *(cmath.rect(size, phase) for phase in phases)), self.role)
        if self.shape == "EDGE":
            return Pulses(-volts / 2, volts, self.edge, self.edge, 0.0, period / 2, period, self.role)
        if self.shape == "MARK":
            edge = gaussian_edge(MARK_DURATION)
            return Pulses(0.0, volts, edge, edge, 0.0, period / 2, period, self.role)
        edge, amplitude = gaussian_edge(CHOPPED_DURATION), volts * (1 + self.dc_error) * (1 + self.chop_error)
        return Pulses(offset, amplitude, edge, edge, 0.0, period / 2, period, self.role)

    def certificate(self) -> dict[str, Entry]:
        frequency, u = self.maximum_frequency * _ROWS, self.pulse_uncertainty
        error = u * self.understatement("pulse_uncertainty") * self.streams.normal("certificate pulse")
        pulse = (1 + self.dc_error) * (1 + self.chop_error) - 1 + error
        flatness = self.certified_column(
            "flatness",
            self.flatness(frequency),
            "1",
            self.flatness_uncertainty,
            _ROWS,
            self.understatement("flatness_uncertainty"),
        )
        return super().certificate() | {
            **{name: self.specified(name) for name in ("dc_error", "chop_error", "ac_error", "maximum_frequency")},
            **{name: self.certified(name) for name in ("frequency_error", "transition_duration")},
            **{name: Entry(10 ** (self.limit(name) / 20), "1") for name in ("harmonics", "low_harmonics")},
            "pulse_error": Entry(pulse, "1", u),
            "frequency": Entry(frequency, "Hz", np.zeros_like(frequency)),
            "flatness": flatness,
        }
