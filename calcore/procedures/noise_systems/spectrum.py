"""The oscillator's noise and spurs from the five sweeps, with their budgets."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.errors import CalibrationError
from calcore.procedures.noise_systems import bands
from calcore.procedures.noise_systems.bands import Band, Bands, Peak, Traces
from calcore.procedures.noise_systems.estimates import Estimate, factor, from_decibels
from calcore.procedures.noise_systems.methods import Methods, modulator_response, range_factor
from calcore.procedures.noise_systems.settings import SystemSettings
from calcore.readings import Readings

THERMAL_NOISE = 1.380649e-23 * 296.15  # W/Hz
NULL_WIDTH = 0.05  # sin²(πfτ), below which an offset counts as in a null

_SWEEPS = "floor", "standard", "standard_modulated", "dut", "dut_modulated"
_LAWS = {
    "PM": ("white_pm", "flicker_pm", "white_fm", "flicker_fm", "random_walk_fm"),
    "AM": ("white_am", "flicker_am"),
}
# Where f⁻³ meets f⁰, ln L bends by 9/4 against ln f. A band's mean is then high by half that times its variance.
_CURVATURE = 9 / 4 * bands.HALF_WIDTH**2 / 6
_INPUT_POWER = from_decibels(1.0) / math.sqrt(3)  # the meter's reading is within 1 dB of what the system takes
_SIGNIFICANT = 10.0  # standard deviations of the background, by which a calibration signal must exceed it


@dataclass(frozen=True)
class Spur:
    """A spur that was found in the oscillator's sweep."""

    offset: float  # Hz
    level: float  # the power of one sideband over the carrier's


class Spectrum:
    """At each of `points`, in 1/Hz: the oscillator's `noise`, and the system's `floor` as it would read."""

    def __init__(self, readings: Readings, settings: SystemSettings) -> None:
        self.readings, self.settings, self.system = readings, settings, settings.system
        self.certificates, self.points = readings.certificates, readings["offset"][0]
        self.traces = {name: Traces.read(readings, name) for name in _SWEEPS}
        # Loops whose references tune in opposite senses lock on opposite slopes, which inverts the cross-spectrum.
        if np.median(self.traces["dut_modulated"].value - self.traces["dut"].value) < 0 and "dut_real" in readings:
            self.traces |= {name: replace(self.traces[name], value=-self.traces[name].value) for name in _SWEEPS[3:]}
        self.peaks = bands.find_peaks(self.traces["dut"])
        self.bands = Bands(self.points, readings["span"][0], readings["span_of_offset"][0])
        self._clear = self._clear_of_spurs()
        self.methods = Methods(readings, settings)
        self.quadrature_error = float(np.abs(readings["quadrature_error"]).max())
        self.delay = self._delay() if self.system.discriminator else None
        self.standard_gain, self.transfer, self.gain = self._calibrate()
        self._measure()

    def _clear_of_spurs(self) -> bands.Mask:
        """The bins away from the spurs that were found, the system's own, and those that are to be reported."""
        listed = [self.index(offset) for offset in self.settings.spur_offsets()]
        expected = [Peak(self.bands.served_by[index], self._position(index), 0.0, 3) for index in listed]
        return bands.without([*self.peaks, *bands.find_peaks(self.traces["floor"]), *expected], self.bands.steps.size)

    def index(self, offset: float) -> int:
        return int(np.abs(self.points - offset).argmin())

    def _position(self, index: int) -> float:
        return float(self.points[index] / self.bands.steps[self.bands.served_by[index]])

    def _ranges(self, name: str) -> Estimate:
        return range_factor(self.traces[name].ranges[self.bands.served_by], self.certificates["analyzer"])

    def _density(self, name: str, fitted: list[Band], traces: Traces | None = None) -> Estimate:
        traces = traces or self.traces[name]
        variance = traces.variance
        values, u = np.array([(band.mean(traces.value), band.deviation(variance)) for band in fitted]).T
        row = {"dut": "oscillator's", "floor": "floor's"}.get(name, "calibration's")
        return Estimate.separate(values, u, f"{row} averaging", name) * self._ranges(name)

    def _excess(self, name: str, background: str) -> Estimate:
        """What one sweep has more than another."""
        on, off = self.traces[name], self.traces[background]
        fitted = self.bands.fitted(on.value - off.value, on.variance + off.variance, self._clear)
        below = self._density(background, fitted)
        excess = self._density(name, fitted) - below
        if not (seen := (excess.value > _SIGNIFICANT * below.u) & (excess.value > 2 * excess.u)).all():
            what = "the standard's noise" if name == "standard" else "the modulation"
            raise CalibrationError(
                f"{what} does not stand out at {self.points[~seen][0]:g} Hz: check the cables, or raise "
                "`averages`, `dwell`, `modulation` or `lowest_offset`"
            )
        return excess

    def _calibrate(self) -> tuple[Estimate, Estimate, Estimate]:
        """The gain with the standard in place, its change with the oscillator in place, and the gain to use."""
        settings, modulator = self.settings, self.certificates["modulator"]
        level = self._standard_level() * factor({"the standard's other noise": self.leakage(0.0)})
        standard_gain = self._excess("standard", "floor") / level
        with_standard, with_dut = self._excess("standard_modulated", "floor"), self._excess("dut_modulated", "dut")
        gain = standard_gain
        if settings.calibration != "standard":
            # The source's power is spread over each span, and the modulator gives the gain its shape.
            spans = self.readings["span"][0][self.bands.served_by]
            shape = with_standard * spans / modulator_response(self.readings, settings, self.points)
            gain = self.methods.gain(settings.calibration) * shape / shape.at([self.index(settings.method_offset)])
        parts = "amplifier", "modulator", self.system.detector
        slope = math.hypot(*(self.certificates[role]["gain_slope"].rms for role in parts))
        powers = self.readings["carrier_power"][0]
        transfer = with_dut / with_standard
        errors = {
            "drift of the gain": from_decibels(slope) * float(np.ptp(self.readings["room_temperature"])),
            "modulator's change of level": modulator["level_slope"].rms * abs(math.log(powers[1] / powers[0])),
            "change of quadrature": float(np.ptp(self.readings["quadrature_error"] ** 2)),
        }
        return standard_gain, transfer, (gain * transfer if settings.transfer else gain) * factor(errors)

    def _standard_level(self) -> Estimate:
        """As certified, with what has happened to the standard since."""
        standard, readings = self.certificates["standard"], self.readings
        carriers = {name: entry.value for name, entry in standard.items() if name.startswith("carrier_")}
        nearest = min(carriers, key=lambda name: abs(carriers[name] - readings["carrier"][0]), default="carrier_1")
        room = readings["room_temperature"].mean() - self.certificates["thermometer"]["offset"].value
        cold = standard["self_heating"].value * math.exp(-self.settings.warm_up / standard["thermal_lag"].value)
        errors = {
            "standard's relays": standard["repeatability"].rms,
            "standard's shipping": from_decibels(standard["shipping_shift"].rms),
            "standard's temperature": from_decibels(standard["level_slope"].rms) * math.hypot(room - 23, cold),
            "standard's ageing": from_decibels(standard["ageing"].rms) * float(readings["elapsed"].mean()),
        }
        column = nearest.replace("carrier", "level")
        return _tabulated(standard, column, self.points, "standard's certificate") * factor(errors)

    def leakage(self, quadrature_error: float) -> Floats:
        """The part of the other kind of noise that the detector may read, at each point."""
        detector = self.certificates[self.system.detector]
        if self.system.kind == "AM":
            return np.asarray((detector["fm_to_am"].rms * self.points) ** 2)
        leak = math.hypot(detector["am_to_pm"].rms, detector["offset"].rms, quadrature_error)
        return np.full(self.points.size, leak**2)

    def _delay(self) -> tuple[float, float]:
        """Between the two arms, in s, with its standard uncertainty."""
        line, shifter = self.certificates["line"]["delay"], self.certificates["shifter"]["delay"]
        return line.value - shifter.value, math.hypot(line.u, shifter.u)

    def response(self, frequency: Floats, step: Floats | float = 0.0) -> Floats:
        """Of the discriminator, 4·sin²(πfτ), as a Hann window with bins of this `step` shows it. Otherwise 1."""
        if self.delay is None:
            return np.ones_like(frequency)
        turn = 2 * math.pi * self.delay[0]
        return np.asarray(2 - 2 * np.cos(turn * frequency) * (2 + np.cos(turn * step)) / 3)

    def in_null(self, frequency: Floats) -> bands.Mask:
        delay = self.delay[0] if self.delay else 0.0
        return np.asarray((frequency * delay > 0.5) & (np.sin(np.pi * delay * frequency) ** 2 < NULL_WIDTH))

    def _measure(self) -> None:
        settings, frequency, dut = self.settings, self.bands.frequency, self.traces["dut"]
        response = self.response(frequency, self.bands.steps[:, None]) * ~self.in_null(frequency)
        self.clear_bands = self.fitted = self.bands.fitted(dut.value, dut.variance, self._clear, response)
        if not settings.remove_spurs:
            self.fitted = self.bands.fitted(dut.value, dut.variance, np.ones_like(self._clear), response)
        if getattr(settings, "estimator", "") == "magnitude":
            dut = replace(dut, value=np.hypot(dut.value, dut.imaginary), imaginary=0 * dut.value)
        reading = self._density("dut", self.fitted, dut)
        flat = np.array([band.weights.sum() for band in self.fitted])  # what a flat density of 1 reads
        self.floor = self._floor(flat)
        self.scatter = reading.rows()["oscillator's averaging"] / self.gain.value
        self.single_channel = np.array([band.mean(dut.single) for band in self.fitted]) / self.gain.value
        # In a discriminator the oscillator's AM noise is at both ports, and adds coherently.
        self.leak = (4 if self.system.discriminator else 1) * self.leakage(self.quadrature_error)
        self.total = (reading / self.gain - self.floor) * self._shape_errors() - self._leaked(flat)
        self.reference = self._reference()
        self.noise = self.total - self.reference if getattr(settings, "reference", "") != "ignored" else self.total

    def _floor(self, flat: Floats) -> Estimate:
        """A floor that is in volts stays as it was measured, and one that is in phase changes as the gain does.

        One of the two usually decides, so the distribution between them is U-shaped.
        """
        measured, change = self._density("floor", self.fitted), self.transfer.value
        volts = measured * Estimate.shared((1 + change) / 2, (1 - change) / math.sqrt(8), "floor's change with drive")
        if len(self.system.channels) == 1:  # the noise of two converters averages out
            converter = self.certificates["analyzer"]["converter_noise"]
            own, floors = (10 ** (self.traces[name].ranges[self.bands.served_by, 0] / 10) for name in ("dut", "floor"))
            excess = flat * (own - floors) * 10 ** (converter.value / 10)
            volts += excess * factor({"analyser's noise": from_decibels(converter.u)})
        # The thermal noise of the attenuator was in the floor. It is the source's, and the oscillator's includes it.
        self.thermal = 0.0 if self.delay else THERMAL_NOISE / (2 * float(self.readings["carrier_power"][0, 0]))
        return volts / self.gain - factor({"thermal noise": _INPUT_POWER}) * self.thermal

    def _leaked(self, flat: Floats) -> Estimate:
        """What the data sheets lead one to expect of the other kind of noise, which is as uncertain as it is large."""
        other, crossed = "AM" if self.system.kind == "PM" else "PM", len(self.system.channels) > 1
        roles = ("dut", "reference") if self.system.locked and not crossed else ("dut",)
        expected = np.sum([_specified(self.certificates[role], other, self.points) for role in roles], axis=(0, 1))
        leaked = self.leak * flat * expected
        # Two mixers leak with opposite signs as often as with the same.
        return Estimate.shared(0 * leaked if crossed else leaked, leaked, f"leakage of {other} noise")

    def _shape_errors(self) -> Estimate:
        errors = {"curvature within a band": np.full(self.points.size, _CURVATURE / math.sqrt(3))}
        if self.delay:
            slopes = [self.delay_slope(self.bands.frequency[band.span, band.bins]) for band in self.fitted]
            pairs = zip(self.fitted, slopes, strict=True)
            errors["delay"] = np.array([-band.weights @ (band.shape * slope) for band, slope in pairs])
        return factor(errors)

    def delay_slope(self, frequency: Floats) -> Floats:
        """The relative change of the response for one standard uncertainty of the delay."""
        if self.delay is None:
            return 0 * frequency
        return np.asarray(2 * np.pi * frequency * self.delay[1] / np.tan(np.pi * frequency * self.delay[0]))

    def _reference(self) -> Estimate:
        """Its share of the reading. Two references have none in a cross-spectrum."""
        if not self.system.locked or len(self.system.channels) > 1:
            return Estimate(0 * self.points)
        if getattr(self.settings, "reference", "") == "equal":
            # Two units of one model differ by √2 times its spread, and the mean of the two by half of that from either.
            sheet = self.certificates["dut"]
            terms, spreads = _specified(sheet, "PM", self.points), np.array([sheet[name].u for name in _LAWS["PM"]])
            spread = from_decibels(1.0) * np.sqrt(spreads**2 @ terms**2) / terms.sum(axis=0)
            return self.total * factor({"inequality of the oscillators": spread / math.sqrt(2)}) / 2
        return _tabulated(self.certificates["reference"], "phase_noise", self.points, "reference's certificate")

    def spur_levels(self) -> Estimate:
        """At `spur_offsets`: the power of one sideband over the carrier's."""
        indices = [self.index(offset) for offset in self.settings.spur_offsets()]
        offsets, tones = self.points[indices], {}
        floor = self.traces["floor"]
        for name, traces in (("dut", self.traces["dut"]), ("floor", replace(floor, value=floor.single))):
            pairs = ((self.clear_bands[index], self._position(index)) for index in indices)
            found = [bands.tone_power(traces, b, at, self.bands.steps[b.span], self.response) for b, at in pairs]
            tones[name] = np.array(found).T
        gain = self.gain.at(indices) * np.maximum(self.response(offsets), 1e-30)
        gain *= factor({"delay": self.delay_slope(offsets)})
        power, u = tones["dut"]
        level = Estimate.separate(power, u, "oscillator's averaging", "spurs") * self._ranges("dut").at(indices) / gain
        # Other tones of the same frequency add at an unknown phase: the system's, the references', and leakage.
        other = "am" if self.system.kind == "PM" else "pm"
        leaked = self.leak[indices] * _spur_limit(self.certificates["dut"], other, offsets)
        others = (np.maximum(tones["floor"][0], 0.0) + leaked * self.gain.value[indices]) / gain.value
        if self.system.locked:
            others = others + _spur_limit(self.certificates["reference"], "pm", offsets)
        mixed = np.sqrt(2 * np.maximum(level.value, 0.0) * others / len(self.system.channels) + others**2)
        return level + Estimate.separate(0 * mixed, mixed, "other spurs of the same frequency")

    def found_spurs(self) -> list[Spur]:
        """All that lie among the offsets, each from the narrowest span that shows it."""
        spurs: list[Spur] = []
        offsets, width = self.settings.offsets(), math.exp(bands.HALF_WIDTH)
        for peak in self.peaks:
            step = float(self.bands.steps[peak.span])
            offset = np.array([peak.position * step])
            covered = peak.span and offset[0] < self.bands.steps[peak.span - 1] * (bands.LINES - 3)
            if not covered and offsets[0] / width <= offset[0] <= offsets[-1] * width:
                spurs.append(Spur(offset.item(), (peak.power * step / self._gain_at(offset, step)).item()))
        return spurs

    def trace(self) -> tuple[Floats, Floats]:
        """Offsets, and the oscillator's sweep in 1/Hz with the floor and the reference still in it."""
        offsets, width, pieces = self.settings.offsets(), math.exp(bands.HALF_WIDTH), []
        start = offsets[0] / width
        for frequency, densities in zip(self.bands.frequency, self.traces["dut"].value, strict=True):
            shown = (frequency > start) & (frequency <= width * offsets[-1])
            pieces.append((frequency[shown], densities[shown] / self._gain_at(frequency[shown], frequency[1])))
            start = max(start, frequency[-1])
        frequency, level = np.hstack(pieces)
        return frequency, level

    def _gain_at(self, offsets: Floats, step: float) -> Floats:
        gain = np.exp(np.interp(np.log(offsets), np.log(self.points), np.log(self.gain.value)))
        return np.asarray(gain * self.response(offsets, step))


def _tabulated(certificate: Certificate, name: str, offsets: Floats, row: str) -> Estimate:
    """A column in dBc/Hz, in 1/Hz. Errors that are not split into components are taken as common to all offsets."""
    table, column = np.log(certificate["offset"].value), certificate[name]
    if not table[0] - 1e-9 <= math.log(offsets[0]) <= math.log(offsets[-1]) <= table[-1] + 1e-9:
        raise CalibrationError(
            f"the certificate of {certificate.role!r} covers {math.exp(table[0]):g} to {math.exp(table[-1]):g} Hz, "
            f"and {offsets[0]:g} to {offsets[-1]:g} Hz is needed"
        )
    level = 10 ** (np.interp(np.log(offsets), table, column.value) / 10)
    components = [column.u + 0 * table] if column.components is None else column.components
    parts = np.array([from_decibels(1.0) * level * np.interp(np.log(offsets), table, part) for part in components])
    return Estimate(level, {(row, None): parts})


def _specified(oscillator: Certificate, kind: str, offsets: Floats) -> Floats:
    """The PM or AM noise that its data sheet leads one to expect, in 1/Hz, as (power laws, offsets)."""
    return np.array([10 ** (oscillator[name].value / 10) / offsets**power for power, name in enumerate(_LAWS[kind])])


def _spur_limit(oscillator: Certificate, kind: str, offsets: Floats) -> Floats:
    at = np.isclose(offsets[:, None], oscillator["spur_offset"].value)
    return np.asarray(at @ 10 ** (oscillator[f"{kind}_spur_limit"].value / 10))
