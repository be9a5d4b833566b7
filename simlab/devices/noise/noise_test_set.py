"""A system that measures PM and AM noise directly: a customer's, or the laboratory's second method (SP 250-90 §9)."""

import math
from typing import ClassVar

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure, Variant
from simlab.devices.rf.port import RfDevice
from simlab.physics.arrays import Floats
from simlab.physics.noise.spectra import Spectrum, modulation_noise, ratio
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Number, listed

RESOLUTION = 0.2  # the noise bandwidth of a reading, over its offset

_OFFSETS = (Number("Hz", (0.1, 1e8)),) * 64
_LEAST_CARRIER = 1e-5  # W


class NoiseSystem(RfDevice):
    """Whatever gives PM and AM noise in dBc/Hz at one command, in the laboratory or at a customer's site."""

    inputs: ClassVar[tuple[str, ...]] = ("in",)

    place = Variant(("laboratory", "customer"))
    room_offset = Figure("K", "thermal", limits=(-20, 20), default=0.0)  # of its room, from the laboratory
    gain_error = Figure("dB", limits=(-30, 30))
    claimed_uncertainty = Figure("dB", limits=(0, 10))  # expanded, as its owner states it

    count = Setting("[SENSe]:AVERage:COUNt", limits=(1, 1_000_000), reset=100)

    def air_temperature(self, time: float) -> float:
        return self.body.settled(time) + self.room_offset

    def expected(self, phase: bool, offsets: Floats, signal: Spectrum) -> Floats:
        """Its mean reading in 1/Hz of the PM or the AM noise of a noise standard's signal."""
        raise NotImplementedError

    def read(self, phase: bool, offsets: Floats) -> Floats:
        """A reading in 1/Hz of what is at `in`. The clock moves on by its length."""
        raise NotImplementedError

    def checked_input(self, span: Span) -> Spectrum:
        signal = Spectrum.of(self.incident("in", span))
        if not signal.lines or signal.tones()[0][1] < _LEAST_CARRIER:
            raise ScpiError(Code.EXECUTION_ERROR, "there is no carrier to lock to")
        return signal

    def _measure(self, phase: bool, offsets: tuple[float, ...]) -> bytes:
        return listed(*(10 * np.log10(np.maximum(self.read(phase, np.array(offsets)), 1e-30))).tolist())

    @command("MEASure:PM?", *_OFFSETS, optional=len(_OFFSETS) - 1)
    def phase_noise(self, *offsets: float) -> bytes:
        """L(f) in dBc/Hz, at up to 64 offsets."""
        return self._measure(True, offsets)

    @command("MEASure:AM?", *_OFFSETS, optional=len(_OFFSETS) - 1)
    def amplitude_noise(self, *offsets: float) -> bytes:
        """½Sα(f) in dBc/Hz, at up to 64 offsets."""
        return self._measure(False, offsets)

    @command("MEASure:TEMPerature?")
    def temperature(self) -> float:
        """Of its room, in °C."""
        return round(self.air_temperature(self.site.now), 1)

    def certificate(self) -> dict[str, Entry]:
        return {"claimed_uncertainty": Entry(self.claimed_uncertainty, "dB")}


class NoiseTestSet(NoiseSystem):
    """It reads its gain times the sum of the wanted noise, what leaks in of the other kind, and its floor."""

    kind = "noise-test-set"

    gain_slope = Figure("dB", "response", limits=(-3, 3), default=0.0)  # for each decade from 1 kHz
    floor = Figure("dBc/Hz", "noise", ideal=-math.inf, limits=(-220, -60))
    flicker_corner = Figure("Hz", limits=(0, 1e7))
    am_to_pm = Figure("dB", limits=(-200, 0))
    pm_to_am = Figure("dB", limits=(-200, 0))

    def expected(self, phase: bool, offsets: Floats, signal: Spectrum) -> Floats:
        gain = 10 ** ((self.gain_error + self.gain_slope * np.log10(offsets / 1e3)) / 10)
        floor = ratio(self.floor) * (1 + self.flicker_corner / offsets)
        level = modulation_noise(signal, offsets)
        return np.asarray(gain * (level * (1 + ratio(self.am_to_pm if phase else self.pm_to_am)) + floor))

    def read(self, phase: bool, offsets: Floats) -> Floats:
        span = Span(self.site.now, self.count / (RESOLUTION * float(offsets.min())))
        signal = self.checked_input(span)
        self.site.wait(span.duration)
        reading = self.expected(phase, offsets, signal)
        if self.is_on("noise"):
            reading *= self.stream("noise").gamma(self.count, 1 / self.count, offsets.size)
        return reading
