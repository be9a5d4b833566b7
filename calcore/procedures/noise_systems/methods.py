"""The other ways of calibrating a system (SP 250-90 §9): each gives its gain at one offset, with the standard in place.

A gain is the density at the analyser in V²/Hz for L(f) or ½Sα(f) of 1/Hz. For a mixer of K V/rad it is 2K².
"""

import math
from collections.abc import Callable

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.drivers import catalog, roles
from calcore.errors import CalibrationError
from calcore.procedures._shared.rf.power import incident_power
from calcore.procedures.noise_systems.bands import LINES, main_lobe
from calcore.procedures.noise_systems.bench import STATIC_STEP, Bench
from calcore.procedures.noise_systems.estimates import Estimate, Key, factor, from_decibels
from calcore.procedures.noise_systems.settings import SystemSettings
from calcore.readings import Readings

_AVERAGES = 10
_SIDEBAND = -20.0  # dB against the carrier, ahead of the coupler
_LO_STEP = 1.0  # dB
_LEAST_SNR = 100.0
_MOST_ATTENUATION = 110  # dB
_METER_AVERAGES = 16


def acquire_methods(bench: Bench) -> None:
    """The static phase shift needs nothing more: finding quadrature has measured it."""
    methods, offset = bench.settings.used_methods(), bench.settings.method_offset
    if not methods:
        return
    span = bench.analyzer.span_for(3.1 * offset)
    if "modulation" in methods:
        bench.analyzer.source(bench.drive, offset)
        bench.modulator.modulate(bench.system.kind)
        _read_tones(bench, "modulation", span)
        bench.modulator.modulate(None)
        bench.analyzer.source(0.0)
    if "sideband" in methods or "beat" in methods:
        generator = catalog.open_offset_generator(bench.lab, "generator")
        bench.lab.certificate("generator")
        generator.tune(bench.carrier + offset)
        if "sideband" in methods:
            _acquire_sideband(bench, generator, span)
        if "beat" in methods:
            _acquire_beat(bench, generator, span)
        generator.output(False)


def _read_tones(bench: Bench, name: str, span: float) -> None:
    """The power in each channel at the methods' offset, and at three times that."""
    trace, step = bench.measure(span, _AVERAGES), span / LINES
    densities, offset = trace.densities[: len(bench.channels)], bench.settings.method_offset
    for harmonic, series in ((1, f"{name}_tone"), (3, f"{name}_third")):
        powers = step * densities[:, main_lobe(harmonic * offset / step)].sum(axis=1)
        if harmonic == 1 and not (powers > _LEAST_SNR * step * np.median(densities, axis=1)).all():
            raise CalibrationError(f"the {name} method gives no tone at {offset:g} Hz: check the cables")
        bench.readings.add(series, powers, "V^2")
    bench.readings.add(f"{name}_range", trace.ranges, "dBV")


def _acquire_sideband(bench: Bench, generator: roles.OffsetGenerator, span: float) -> None:
    """The meter compares the sideband with the carrier, each alone at the coupler's output."""
    bench.lab.connect("generator.out", "coupler.side")
    carrier = bench.power_at("coupler.out")
    bench.attenuator.attenuate(_MOST_ATTENUATION)
    generator.level(30 + 10 * math.log10(carrier) + _SIDEBAND)
    bench.readings.add("sideband_power", (carrier, bench.meter.power()), "W")
    bench.attenuator.attenuate(int(bench.readings["attenuation"][0]))
    bench.lab.connect("coupler.out", "modulator.in")
    for channel in bench.channels:
        channel.keep_quadrature()
    _read_tones(bench, "sideband", span)


def _acquire_beat(bench: Bench, generator: roles.OffsetGenerator, span: float) -> None:
    """The generator takes the place of the standard's reference output, at its power and a little below."""
    wanted = bench.power_at("standard.ref")
    generator.level(level := 30 + 10 * math.log10(wanted))
    bench.readings.add("beat_lo_power", (wanted, bench.power_at("generator.out")), "W")
    bench.lab.connect("generator.out", bench.system.lo_input)
    for channel in bench.channels:
        channel.amplifier.amplify(0)
    for step in (0.0, _LO_STEP):
        generator.level(level - step)
        _read_tones(bench, "beat", span)
    for channel in bench.channels:
        channel.amplifier.amplify(bench.settings.gain)


def range_factor(ranges: Floats, analyzer: Certificate) -> Estimate:
    """1, with the errors of the analyser's ranges, which are (points, channels) in dBV. Each range has its own."""
    u = from_decibels(analyzer["range_error"].rms) / ranges.shape[1]
    parts: dict[Key, Floats] = {
        ("analyser's ranges", (channel, level)): u * (column == level)[None]
        for channel, column in enumerate(ranges.T)
        for level in set(column.tolist())
    }
    return Estimate(np.ones(len(ranges)), parts)


def modulator_response(readings: Readings, settings: SystemSettings, offsets: Floats) -> Estimate:
    """In power, against that at DC."""
    bandwidth = readings.certificates["modulator"]["bandwidth"]
    x: Floats = (offsets / bandwidth.value) ** 2
    return factor({"modulator's bandwidth": 2 * x / (1 + x) * bandwidth.u / bandwidth.value}) / (1 + x)


def reflection_limit(certificate: Certificate) -> float:
    swr: float = certificate["swr"].value
    return (swr - 1) / (swr + 1)


class Methods:
    """The gain that each method finds."""

    def __init__(self, readings: Readings, settings: SystemSettings) -> None:
        self.readings, self.settings, self.certificates = readings, settings, readings.certificates
        self.suffixes, self._nominal_gain = settings.system.channels, math.pow(10, settings.gain / 10)

    def gain(self, method: str) -> Estimate:
        find: Callable[[], Estimate] = getattr(self, f"_{method}")
        return find()

    def _mean(self, powers: Floats, name: str) -> Estimate:
        """Two channels count by the geometric mean, as their cross-spectrum does."""
        ranges = range_factor(self.readings[f"{name}_range"][:1], self.certificates["analyzer"])
        return ranges * float(np.exp(np.log(powers).mean()))

    def _of_each(self, role: str, figure: str) -> float:
        """The standard uncertainty of a figure's mean over the channels."""
        return math.hypot(*(self.certificates[role + n][figure].rms for n in self.suffixes)) / len(self.suffixes)

    def _amplifier_step(self, setting: int) -> Estimate:
        return factor({"amplifier's gain": from_decibels(self._of_each("amplifier", "step_error"))}, setting)

    def _modulation(self) -> Estimate:
        """A tone of m rad rms has m²/2 of the carrier in each sideband (eq. 7 and 11)."""
        modulator, readings = self.certificates["modulator"], self.readings
        sensitivity = modulator[f"{self.settings.system.kind.lower()}_sensitivity"]
        room = abs(float(readings["room_temperature"].mean()) - 23)
        # The coupler takes little, so the modulator has nearly the power that was measured ahead of it.
        level = abs(math.log(readings["carrier_power"][0, 0] / 10e-3))
        errors = {
            "modulator's sensitivity": 2 * sensitivity.u / sensitivity.value,
            "modulator's carrier level": modulator["level_slope"].rms * level,
            "modulator's temperature": from_decibels(modulator["gain_slope"].rms) * room,
            "analyser's source": from_decibels(self.certificates["analyzer"]["source_error"].rms),
        }
        response = modulator_response(readings, self.settings, np.array([self.settings.method_offset]))
        depth = float(sensitivity.value * readings["modulator_drive"][0])
        sideband = factor(errors) * response * depth**2 / 2
        return self._mean(readings["modulation_tone"][0], "modulation") / sideband

    def _sideband(self) -> Estimate:
        """One sideband is half PM and half AM, and each of those has half its power on either side (eq. 15)."""
        meter, powers = self.certificates["meter"], self.readings["sideband_power"][0]
        rows = incident_power(meter, self.readings["carrier"], powers).rows
        errors = {
            "power meter's linearity": float(rows["sensor non-linearity"].sum()),
            "power meter's resolution": math.sqrt(2) * float(rows["meter resolution"][0]),
            "power meter's noise": meter["noise"].value / math.sqrt(_METER_AVERAGES) / powers[1],
        }
        ratio = float(powers[1] / powers[0])
        return self._mean(self.readings["sideband_tone"][0], "sideband") / (factor(errors) * ratio / 4)

    def _beat(self) -> Estimate:
        """The slope where the beat crosses zero. A mixer flattens it with a third harmonic, which counts threefold."""
        readings, certificates = self.readings, self.certificates
        gains = 4 * (np.sqrt(readings["beat_tone"]) - 3 * np.sqrt(readings["beat_third"])) ** 2
        # How many decibels of gain one decibel at the LO port gives.
        sensitivity = float(10 * np.log10(gains[0] / gains[1]).mean()) / _LO_STEP
        wanted, given = readings["beat_lo_power"][0]
        sources = math.hypot(*(reflection_limit(certificates[role]) for role in ("standard", "generator")))
        loads = math.hypot(*(reflection_limit(certificates[role]) for role in ("meter", "shifter")))
        mismatch = factor({"mismatch at the LO port": sensitivity * math.sqrt(2) * sources * loads})
        steps = self._amplifier_step(self.settings.gain) / self._amplifier_step(0) * self._nominal_gain
        return self._mean(gains[0], "beat") * math.pow(wanted / given, sensitivity) * mismatch * steps

    def _static(self) -> Estimate:
        """The slope at DC, times the amplifier's gain and the analyser's."""
        offset, amplifier = self.settings.method_offset, self.certificates["amplifier"]
        errors = {
            "phase shifter's scale": 2 * self._of_each("shifter", "scale_error"),
            "phase shifter's ripple": 2 * math.sqrt(2) * self._of_each("shifter", "ripple"),
            "voltmeter": 2 * self._of_each("amplifier", "meter_error"),
            # Over the step, a sine's chord falls short of its slope by δ²/6, and a triangle's exceeds it by δ²/2.
            "curvature over the step": STATIC_STEP**2 / math.sqrt(3),
            "amplifier's roll-off": (amplifier["low_corner"].value / offset) ** 2
            + (offset / amplifier["bandwidth"].value) ** 2,
            "analyser's gain": from_decibels(self.certificates["analyzer"]["gain_error"].rms)
            / len(self.suffixes) ** 0.5,
        }
        slope = float(np.exp(np.log(self.readings["static_slope"][0]).mean()))
        return factor(errors) * self._amplifier_step(self.settings.gain) * 2 * slope**2 * self._nominal_gain
