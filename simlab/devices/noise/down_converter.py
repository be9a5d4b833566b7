"""A double-balanced mixer with its small pads, a low-pass filter and an IF amplifier (SP 250-90 §4 and eq. A3)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.rf.port import RfDevice
from simlab.physics.arrays import Floats
from simlab.physics.noise.spectra import Flicker, Level, Path, Shape, Skirt, Spectrum, ratio
from simlab.physics.signals import Signal

_THERMAL_NOISE = 4.0e-21  # W/Hz, at 290 K
_ONE_DECIBEL = ratio(1) - 1
_REMEMBERED = 512
_NEPERS = math.log(10) / 10


@dataclass(frozen=True, eq=False)
class _Conversion:
    """g_RF², apart from the LO's level: each port ripples, and one sideband converts better than the other."""

    ripple: float
    period: float
    phases: tuple[float, float]
    imbalance: float  # dB/Hz

    def __call__(self, lo: float, rf: Floats) -> Floats:
        turn = 2 * math.pi / self.period
        waves = math.sin(turn * lo + self.phases[0]) + np.sin(turn * rf + self.phases[1])
        return np.asarray(np.exp(_NEPERS * (self.ripple * waves + self.imbalance * (rf - lo))))


class _Folded(NamedTuple):
    """Noise from both sides of the LO, at baseband (eq. A4)."""

    shape: Shape
    path: Path
    lo: float
    conversion: _Conversion
    support: tuple[float, float]

    def __call__(self, frequency: Floats) -> Floats:
        rf = np.abs(np.concatenate([self.lo - frequency, self.lo + frequency]))
        lower, upper = (self.shape(rf) * self.path.gains(rf) * self.conversion(self.lo, rf)).reshape(2, -1)
        return np.asarray(lower + upper)


class DownConverter(RfDevice):
    """Its gain is the product of g_VSWR (its `swr` against the source's), g_IF, g_RF and g_LVL.

    Sum frequencies and the LO's leakage are taken to be stopped by the filter.
    """

    kind = "down-converter"
    inputs = ("rf", "lo")
    outputs = ("if",)

    conversion_loss = Figure("dB", limits=(0, 40))  # with the IF pad, at the rated LO drive
    lo_drive = Figure("dBm", limits=(-10, 30))  # rated, ahead of the LO pad
    rf_ripple = Figure("dB", "response", limits=(0, 3))
    rf_ripple_period = Figure("Hz", limits=(1e3, 1e11))
    sideband_imbalance = Figure("dB", "response", limits=(-3, 3))  # of the upper sideband, at the filter's corner
    compression_point = Figure("dBm", "compression", ideal=math.inf, limits=(-40, 60))  # 1 dB, at the RF port
    if_gain = Figure("dB", limits=(-20, 80))
    if_bandwidth = Figure("Hz", limits=(1e3, 1e9))
    noise_figure = Figure("dB", "noise", ideal=-math.inf, limits=(0, 80))
    flicker_corner = Figure("Hz", limits=(0, 1e7))

    def output(self, port: str, span: Span) -> Signal:
        rf, lo = Spectrum.of(self.incident("rf", span)), Spectrum.of(self.site.signal_at(f"{self.role}.lo", span))
        noises: list[tuple[float, Shape]] = [self._floor]
        if not lo.lines:
            return Spectrum((), tuple(noises), self._path)
        (frequency, drive), tones = lo.tones()[0], rf.tones()
        total = sum([power for _, power in tones]) + 2 * rf.noise_power()  # noise compresses twice as much as a tone
        # The diodes switch fully only with enough drive: at the rated one, a decibel more gives a fifth of one.
        gain = self._gain * 1.25 / (1 + 0.25 * self._rated / drive) / (1 + self._compression * total)
        lines = []
        for line, power in tones:
            if (beat := abs(line - frequency)) < self._reach[1]:
                lines.append((beat, converted := power * gain * self._line_gain(frequency, line)))
                noises += [(converted * level, Skirt(beat, corner)) for level, corner in {lo.skirt, rf.skirt} if level]
        for level, shape in rf.noises:
            noises.append((level * gain, _Folded(shape, rf.path, frequency, self._conversion, self._reach)))
        return Spectrum(tuple(lines), tuple(noises), self._path)

    def _line_gain(self, lo: float, rf: float) -> float:
        if (gain := self._line_gains.get((lo, rf))) is None:
            if len(self._line_gains) > _REMEMBERED:
                self._line_gains.clear()
            gain = self._line_gains[lo, rf] = self._conversion(lo, np.array([rf])).item()
        return gain

    @cached_property
    def _line_gains(self) -> dict[tuple[float, float], float]:
        return {}

    @cached_property
    def _gain(self) -> float:
        return ratio(-self.conversion_loss)

    @cached_property
    def _rated(self) -> float:
        return 1e-3 * ratio(self.lo_drive)

    @cached_property
    def _compression(self) -> float:
        return _ONE_DECIBEL / (1e-3 * ratio(self.compression_point))

    @cached_property
    def _reach(self) -> tuple[float, float]:
        return 0.0, 3 * self.if_bandwidth

    @cached_property
    def _floor(self) -> tuple[float, Shape]:
        return _THERMAL_NOISE * ratio(self.noise_figure) * self._gain, Flicker(self.flicker_corner, self._reach)

    @cached_property
    def _conversion(self) -> _Conversion:
        lo, rf = (2 * math.pi * self.streams.uniform(f"ripple {port}") for port in ("lo", "rf"))
        return _Conversion(self.rf_ripple, self.rf_ripple_period, (lo, rf), self.sideband_imbalance / self.if_bandwidth)

    @cached_property
    def _path(self) -> Path:
        return Path().then(Level(ratio(self.if_gain / 2), self.if_bandwidth, 5))
