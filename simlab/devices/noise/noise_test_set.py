"""A system that measures PM and AM noise directly: a customer's, or the laboratory's second method (SP 250-90 §9)."""

import math

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure, Variant
from simlab.devices.rf.port import RfDevice
from simlab.physics.arrays import Floats
from simlab.physics.noise.spectra import Spectrum, modulation_noise, ratio
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Number, listed

_OFFSETS = (Number("Hz", (0.1, 1e8)),) * 64
_RESOLUTION = 0.2  # of an offset
_LEAST_CARRIER = 1e-5  # W


class NoiseTestSet(RfDevice):
    """It reads its gain times the sum of the wanted noise, what leaks in of the other kind, and its floor."""

    kind = "noise-test-set"
    inputs = ("in",)

    place = Variant(("laboratory", "customer"))
    room_offset = Figure("K", "thermal", limits=(-20, 20), default=0.0)  # of its room, from the laboratory
    gain_error = Figure("dB", limits=(-30, 30))
    gain_slope = Figure("dB", "response", limits=(-3, 3), default=0.0)  # for each decade from 1 kHz
    floor = Figure("dBc/Hz", "noise", ideal=-math.inf, limits=(-220, -60))
    flicker_corner = Figure("Hz", limits=(0, 1e7))
    am_to_pm = Figure("dB", limits=(-200, 0))
    pm_to_am = Figure("dB", limits=(-200, 0))
    claimed_uncertainty = Figure("dB", limits=(0, 10))  # expanded, as its owner states it

    count = Setting("[SENSe]:AVERage:COUNt", limits=(1, 1_000_000), reset=100)

    def air_temperature(self, time: float) -> float:
        return self.body.settled(time) + self.room_offset

    def expected(self, phase: bool, offsets: Floats, level: Floats) -> Floats:
        """Its mean reading of PM or AM noise, where both are at `level`."""
        gain = 10 ** ((self.gain_error + self.gain_slope * np.log10(offsets / 1e3)) / 10)
        floor = ratio(self.floor) * (1 + self.flicker_corner / offsets)
        return np.asarray(gain * (level * (1 + ratio(self.am_to_pm if phase else self.pm_to_am)) + floor))

    def _measure(self, phase: bool, offsets: Floats) -> bytes:
        span = Span(self.site.now, self.count / (_RESOLUTION * float(offsets.min())))
        signal = Spectrum.of(self.incident("in", span))
        if not signal.lines or signal.tones()[0][1] < _LEAST_CARRIER:
            raise ScpiError(Code.EXECUTION_ERROR, "there is no carrier to lock to")
        self.site.wait(span.duration)
        reading = self.expected(phase, offsets, modulation_noise(signal, offsets))
        if self.is_on("noise"):
            reading *= self.stream("noise").gamma(self.count, 1 / self.count, offsets.size)
        return listed(*(10 * np.log10(np.maximum(reading, 1e-30))).tolist())

    @command("MEASure:PM?", *_OFFSETS, optional=len(_OFFSETS) - 1)
    def phase_noise(self, *offsets: float) -> bytes:
        """L(f) in dBc/Hz, at up to 64 offsets."""
        return self._measure(True, np.array(offsets))

    @command("MEASure:AM?", *_OFFSETS, optional=len(_OFFSETS) - 1)
    def amplitude_noise(self, *offsets: float) -> bytes:
        """½Sα(f) in dBc/Hz, at up to 64 offsets."""
        return self._measure(False, np.array(offsets))

    @command("MEASure:TEMPerature?")
    def temperature(self) -> float:
        """Of its room, in °C."""
        return round(self.air_temperature(self.site.now), 1)

    def certificate(self) -> dict[str, Entry]:
        return {"claimed_uncertainty": Entry(self.claimed_uncertainty, "dB")}
