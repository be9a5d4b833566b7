"""The inputs and the source of a two-channel FFT analyser: from two voltages to their averaged spectra."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.noise.parts.part import BasebandPart, effects
from simlab.physics.arrays import Floats
from simlab.physics.noise.baseband import Baseband
from simlab.physics.noise.cross_spectra import Spectra, averaged, smoothed
from simlab.physics.noise.fluctuations import (
    TONES,
    Grid,
    PowerLaw,
    Terms,
    cross_density,
    density,
    high_pass,
    root_density,
    weighted_sum,
)
from simlab.physics.noise.periodogram import Window, leakage
from simlab.physics.noise.spectra import ratio

RANGES = -51, 27, 2  # dBV rms of a sine at full scale: lowest, highest, step

_CREST = 4.0  # standard deviations of noise that must fit the range
_AC_CORNER = 1.0  # Hz
_ALIAS_FILTER = 1.28  # of the highest frequency: tones beyond it are stopped
_WIDE_POINTS = 40  # over which an input's total power is summed
_GRIDS_KEPT = 32


class Sweep(NamedTuple):
    """The bins of a trace, and how it is averaged."""

    start: float  # Hz
    step: float  # Hz
    bins: int
    window: Window
    records: int

    @property
    def frequency(self) -> Floats:
        return self.start + self.step * np.arange(self.bins, dtype=np.float64)

    @property
    def bandwidth(self) -> float:
        """The noise bandwidth of one bin, in Hz."""
        return self.window.noise_bandwidth * self.step


class Input(NamedTuple):
    """How one channel is set. Without a `range` in dBV it ranges itself."""

    on: bool = True
    ac_coupled: bool = False
    range: float | None = None


class Expected(NamedTuple):
    """The mean of a trace in V² rms, as its tones and its noise, with each channel's range and overload."""

    tones: Spectra
    noise: Spectra
    ranges: list[float]
    overloads: list[bool]


def range_for(level: float) -> float:
    """The lowest that takes a sine of this many dBV rms."""
    lowest, highest, step = RANGES
    return float(min(lowest + step * math.ceil(max(level - lowest, 0.0) / step - 1e-9), highest))


class AnalyzerInputs(BasebandPart):
    """Both inputs are of high impedance. Each range of each channel has an error of its own."""

    inputs = ("ch1", "ch2")
    outputs = free_outputs = ("source",)
    effects = effects("averaging", "floor")
    stated_figures = ("source_error", "converter_noise")

    maximum_span = Figure("Hz", limits=(1e3, 1e9))  # the others are this halved, again and again
    gain_error = Figure("dB", "gain", limits=(0, 3))  # the most by which a channel is off
    range_error = Figure("dB", "gain", limits=(0, 3))  # and one of its ranges, besides
    input_noise = Figure("V/√Hz", "floor", limits=(0, 1e-3))
    flicker_corner = Figure("Hz", limits=(0, 1e7))
    converter_noise = Figure("dB", "floor", ideal=-300.0, limits=(-300, -40))  # in 1 Hz, against full scale
    source_error = Figure("dB", "gain", limits=(-3, 3))

    def acquire(self, sweep: Sweep, channels: tuple[Input, Input]) -> tuple[Spectra, Expected]:
        """A trace, and what it scatters about. The clock moves on by its length."""
        expected = self.expected(sweep, channels)
        self.site.wait(sweep.records / sweep.step)
        if not self.is_on("averaging"):
            return expected.tones.plus(expected.noise), expected
        return averaged(expected.tones, expected.noise, sweep.window, sweep.records, self.stream("averaging")), expected

    def expected(self, sweep: Sweep, channels: tuple[Input, Input]) -> Expected:
        span = Span(self.site.now, sweep.records / sweep.step)
        ports = zip(self.inputs, channels, strict=True)
        signals = [self.voltage_at(port, span) if channel.on else Baseband() for port, channel in ports]
        grid = self._grid(sweep, signals[0].tones | signals[1].tones)
        terms, lines, ranges, overloads = [], [], [], []
        for port, channel, signal in zip(self.inputs, channels, signals, strict=True):
            own, level = signal.terms(grid), 0.0 if channel.ac_coupled else signal.level
            if channel.ac_coupled:
                own = weighted_sum((grid.of(high_pass, _AC_CORNER), own))
            phasors = (own.get(TONES, 0j) + 0 * grid.frequency)[grid.count :]
            noise = float(density(own, grid)[sweep.bins :] @ self._wide[1])
            peak = (abs(level) + _CREST * math.sqrt(noise)) / math.sqrt(2) + float(np.abs(phasors).sum())
            used = range_for(20 * math.log10(peak + 1e-12)) if channel.range is None else channel.range
            drive = peak / ratio(used / 2)
            gain = self._gain(port, used) * _clipping(drive)
            terms.append(weighted_sum((gain, own), (float(channel.on), self._floor(grid, port, used))))
            lines.append(gain * np.append(phasors, level / math.sqrt(2)))  # DC leaks as a tone and its image do
            ranges.append(used)
            overloads.append(drive > 1 + 1e-9)
        pairs = (0, 0), (1, 1), (0, 1)
        first, second, cross = (
            sweep.bandwidth * smoothed(cross_density(terms[i], terms[j], grid)[: sweep.bins], sweep.window)
            for i, j in pairs
        )
        shown = np.zeros((len(pairs), sweep.bins), complex)
        for index, frequency in enumerate((*grid.tones, 0.0)):
            powers = np.array([np.conj(lines[i][index]) * lines[j][index] for i, j in pairs])
            if powers.any() and frequency < _ALIAS_FILTER * (sweep.start + sweep.step * sweep.bins):
                position = round(frequency / sweep.step, 4)
                shown += powers[:, None] * leakage(sweep.window, position, sweep.bins, sweep.start / sweep.step)
        tones = Spectra(shown[0].real, shown[1].real, shown[2])
        return Expected(tones, Spectra(first.real, second.real, cross), ranges, overloads)

    def _grid(self, sweep: Sweep, tones: frozenset[float]) -> Grid:
        """The bins, then offsets over all that reaches the converters, then the tones."""
        key = sweep.start, sweep.step, sweep.bins, tones
        if key not in self._grids:
            if len(self._grids) > _GRIDS_KEPT:
                self._grids.clear()
            self._grids[key] = Grid(np.concatenate([np.maximum(sweep.frequency, sweep.step / 2), self._wide[0]]), tones)
        return self._grids[key]

    @cached_property
    def _grids(self) -> dict[object, Grid]:
        return {}

    @cached_property
    def _wide(self) -> tuple[Floats, Floats]:
        """Offsets, and the bandwidth that each stands for."""
        edges = np.geomspace(0.1, self.maximum_span, _WIDE_POINTS + 1)
        return np.sqrt(edges[1:] * edges[:-1]), np.diff(edges)

    def _gain(self, port: str, level: float) -> float:
        errors = (self.gain_error, f"gain {port}"), (self.range_error, f"range {port} {level:g}")
        return ratio(sum(limit * (2 * self.streams.uniform(name) - 1) for limit, name in errors) / 2)

    def _floor(self, grid: Grid, port: str, level: float) -> Terms:
        white = self.input_noise**2
        law = PowerLaw((white + ratio(level + self.converter_noise), white * self.flicker_corner))
        return {(self.role, port): grid.of(root_density, law)}

    def source(self, rms: float, frequency: float | None, band: tuple[float, float]) -> Baseband:
        """A sine of this frequency or, without one, noise that is flat over the band."""
        rms *= ratio(self.source_error / 2)
        if frequency is not None:
            return Baseband(0.0, lambda grid: {TONES: grid.phasors([(frequency, rms)])}, frozenset([frequency]))
        root = rms / math.sqrt(band[1] - band[0])
        return Baseband(0.0, lambda grid: {(self.role, "source"): root * grid.of(_within, *band)})

    def certificate(self) -> dict[str, Entry]:
        """From its manual."""
        limits = {name: Entry(0.0, "dB", self.stated(name) / math.sqrt(3)) for name in ("gain_error", "range_error")}
        return super().certificate() | limits


def _within(frequency: Floats, low: float, high: float) -> Floats:
    return ((frequency >= low * (1 - 1e-9)) & (frequency <= high * (1 + 1e-9))).astype(np.float64)


def _clipping(drive: float) -> float:
    """The gain of a limiter for a sine whose peak is `drive` times the limit."""
    x = 1 / max(drive, 1.0)
    return 2 / math.pi * (math.asin(x) + x * math.sqrt(1 - x * x))
