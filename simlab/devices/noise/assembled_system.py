"""A customer's system that is built from parts, with the software that calibrates and reads it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import ClassVar

import numpy as np

from simlab.devices.device import D, Span
from simlab.devices.figures import Figure
from simlab.devices.noise.noise_test_set import RESOLUTION, NoiseSystem
from simlab.devices.noise.parts.amplifier import LowNoiseAmplifier
from simlab.devices.noise.parts.analyzer import CrossAnalyzer
from simlab.devices.noise.parts.analyzer_inputs import Input, Sweep
from simlab.devices.noise.parts.passives import CoaxialDelay, PhaseShifter
from simlab.physics.arrays import Floats
from simlab.physics.noise.periodogram import HANN
from simlab.physics.noise.spectra import Level, Spectrum, ratio
from simlab.physics.signals import Signal
from simlab.scpi.errors import Code, ScpiError

_PHASE_STEP = 0.1  # rad either side of quadrature
_LEVEL_STEP = 0.5  # dB either side of the level at which the AM detector works
_BINS = 5  # of a zoomed trace, whose middle one is read
_LEAST_SLOPE = 1e-3  # V for one radian, or for unit relative amplitude


class AssembledSystem(NoiseSystem):
    """It leads `in` to `pm` and to `am`, and `ref` to `lo`. What is wired to those decides its errors.

    With a `line` among its parts it is a discriminator, with `shifter2` and `amplifier2` a cross-spectrum system, and
    otherwise a phase bridge. A bridge needs the standard's reference output, which its owner connects.

    It finds a mixer's slope by a static phase shift, and the AM detector's by a step of level. It takes the gains of
    its amplifiers and analysers as nominal and flat, and takes off no floor. `gain_error` is a slip in its software.
    """

    kind = "assembled-noise-system"
    inputs = ("in", "ref")
    outputs = ("pm", "am", "lo")
    slots: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("analyzer", "am_analyzer"), CrossAnalyzer.kind),
        **dict.fromkeys(("amplifier", "amplifier2", "am_amplifier"), LowNoiseAmplifier.kind),
        **dict.fromkeys(("shifter", "shifter2"), PhaseShifter.kind),
        "line": CoaxialDelay.kind,
    }

    step_error = Figure("1", "gain", limits=(-0.5, 0.5))  # of its step of level

    _level = Level(1.0)
    _supposed: Spectrum | None = None

    def output(self, port: str, span: Span) -> Signal:
        if self._supposed is None:
            signal = self.incident("ref" if port == "lo" else "in", span)
        else:
            signal = self._supposed._replace(noises=()) if port == "lo" else self._supposed
        return signal.filtered(self._level) if port == "am" else signal

    def read(self, phase: bool, offsets: Floats) -> Floats:
        self.checked_input(Span(self.site.now))
        source = self.site.source_of(f"{self.role}.in")
        if phase and "line" not in self.spec.parts and source and "ref" in source[0].outputs:
            self.site.connect(f"{source[0].role}.ref", f"{self.role}.ref")
        return self._reading(phase, offsets)

    def expected(self, phase: bool, offsets: Floats, signal: Spectrum) -> Floats:
        with self._supposing(signal):
            return self._reading(phase, offsets)

    @contextmanager
    def _supposing(self, signal: Spectrum) -> Iterator[None]:
        """With this signal at `in`, and no scatter. It takes no time, and leaves every part as it was."""
        shifters = [self._part(slot, PhaseShifter) for slot in ("shifter", "shifter2") if slot in self.spec.parts]
        settings, self._supposed = [dict(shifter.settings) for shifter in shifters], signal
        try:
            yield
        finally:
            self._supposed = None
            for shifter, before in zip(shifters, settings, strict=True):
                shifter.settings = before

    def _part(self, slot: str, kind: type[D]) -> D:
        if slot not in self.spec.parts:
            raise ScpiError(Code.HARDWARE_MISSING, f"it has no {slot} among its parts")
        return self.site.device(self.spec.parts[slot], kind)

    def _reading(self, phase: bool, offsets: Floats) -> Floats:
        channels = [n for n in ("", "2") if not n or f"shifter{n}" in self.spec.parts] if phase else [""]
        slope = math.prod(self._phase_slope(n) if phase else self._amplitude_slope() for n in channels)
        gain = 2 * slope ** (2 / len(channels)) / ratio(self.gain_error) * np.ones_like(offsets)
        if phase and "line" in self.spec.parts:
            line, shifter = self._part("line", CoaxialDelay), self._part("shifter", PhaseShifter)
            gain *= (
                4 * np.sin(np.pi * offsets * (line.certified("delay").value - shifter.specified("delay").value)) ** 2
            )
        analyzer = self._part("analyzer" if phase else "am_analyzer", CrossAnalyzer)
        densities = [self._density(analyzer, offset, len(channels)) for offset in offsets.tolist()]
        return np.asarray(np.array(densities) / np.maximum(gain, 1e-30))

    def _density(self, analyzer: CrossAnalyzer, offset: float, channels: int) -> float:
        step = RESOLUTION * offset / HANN.noise_bandwidth
        sweep, inputs = Sweep(offset - _BINS // 2 * step, step, _BINS, HANN, self.count), (Input(), Input(channels > 1))
        if self._supposed is None:
            spectra, _ = analyzer.acquire(sweep, inputs)
        else:
            expected = analyzer.expected(sweep, inputs)
            spectra = expected.tones.plus(expected.noise)
        return float((spectra.cross.real if channels > 1 else spectra.first)[_BINS // 2] / sweep.bandwidth)

    def _volts(self, amplifier: LowNoiseAmplifier) -> float:
        return amplifier.input_level() if self._supposed is None else amplifier.mean_input_level()

    def _phase_slope(self, channel: str) -> float:
        """In V/rad at the analyser. It leaves the mixer in quadrature."""
        shifter = self._part(f"shifter{channel}", PhaseShifter)
        amplifier = self._part(f"amplifier{channel}", LowNoiseAmplifier)

        def volts(phase: float) -> float:
            shifter.phase = phase
            return self._volts(amplifier)

        null = -math.atan2(volts(0.0) - volts(math.pi), volts(math.pi / 2) - volts(-math.pi / 2))
        for _ in range(2):
            below, above = volts(null - _PHASE_STEP), volts(null + _PHASE_STEP)
            slope = self._checked((above - below) / (2 * _PHASE_STEP))
            null -= min(max((above + below) / 2 / slope, -1.0), 1.0)
        shifter.phase = null
        return slope * ratio(amplifier.gain / 2)

    def _amplitude_slope(self) -> float:
        """In V at the analyser, for unit relative amplitude."""
        amplifier, levels = self._part("am_amplifier", LowNoiseAmplifier), []
        for way in (-1, 1):
            self._level = Level(ratio(way * _LEVEL_STEP * (1 + self.step_error) / 2))
            levels.append(self._volts(amplifier))
        del self._level
        return self._checked((levels[1] - levels[0]) / math.log(ratio(_LEVEL_STEP))) * ratio(amplifier.gain / 2)

    def _checked(self, slope: float) -> float:
        if not slope > _LEAST_SLOPE:
            raise ScpiError(Code.EXECUTION_ERROR, "a detector gives no output: check the cables")
        return slope
