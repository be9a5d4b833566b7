"""Taking the readings: the four measurements of SP 250-90 §5, those of Appendix B, and the round trip of §1."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.drivers import catalog
from calcore.drivers.roles import NoiseTestSet, OffsetGenerator, PowerMeter, Tone
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures._shared.contact import check_levels
from calcore.procedures._shared.noise.equations import beat_scatter, decibels
from calcore.procedures._shared.noise.levels import uncorrected
from calcore.procedures._shared.noise.settings import NoiseSettings
from calcore.readings import Readings

_LOWEST_BIN = 7  # clear of the flat-top window's main lobe about 0 Hz
_HEADROOM = 1.2  # of a span, above its highest offset: the background is read there
_LEAST_SNR = 10.0
_FLAT_WITHIN = 1e3  # Hz
_SPLITTER_LOSS = 6  # dB


@dataclass(frozen=True)
class _Band:
    """Offsets that one span of the analyser serves."""

    span: float
    offsets: list[float]


def acquire_noise(lab: Lab, settings: NoiseSettings) -> Readings:
    """Needs the roles standard, attenuator, generator, mixer, analyzer, load, synth, splitter, meter and thermometer.

    The cross-check needs `digital`, and the round trip `customer`.
    """
    bench = _Bench(lab, settings)
    bench.visit(0)
    bench.measure_factors()
    if settings.cross_check:
        bench.measure_directly("digital", catalog.open_noise_test_set(lab, "digital"))
    if settings.round_trip:
        lab.wait(settings.transit)
        bench.serve_customer()
        lab.wait(settings.transit)
        bench.visit(1)
    return lab.readings


class _Bench:
    def __init__(self, lab: Lab, settings: NoiseSettings) -> None:
        self.lab, self.settings, self.readings = lab, settings, lab.readings
        self.standard = catalog.open_noise_standard(lab, "standard")
        self.attenuator = catalog.open_step_attenuator(lab, "attenuator")
        self.generator = catalog.open_offset_generator(lab, "generator")
        self.analyzer = catalog.open_fft_analyzer(lab, "analyzer")
        self.thermometer = catalog.open_thermometer(lab, "thermometer")
        if lab.revision > 1:  # the meter is first used after a day, which is too late to find that it has no driver
            catalog.POWER_METERS.choose(lab, "meter")
        for role in ("standard", "analyzer", "meter", "thermometer"):
            lab.certificate(role)
        self.carrier = self.standard.select(settings.carrier)
        self.offsets = settings.offsets(self.carrier)
        self.bands = self._plan()
        self.readings.add("carrier", self.carrier, "Hz")
        self.readings.add("offset", self.offsets, "Hz")
        self.readings.add("bin", [position for band in self.bands for position in self._bins(band)], "1")
        wanted = {self.offsets[0], self.offsets[-1], *(each for each in self.offsets if each >= settings.factors_from)}
        chosen = [_Band(band.span, [offset for offset in band.offsets if offset in wanted]) for band in self.bands]
        self.factor_bands = [band for band in chosen if band.offsets]
        self.readings.add("factor_offset", sorted(wanted), "Hz")
        for name, bands in (("beat", self.bands), ("noise", self.bands), ("factor", self.factor_bands)):
            most = getattr(settings, f"{name}_averages")
            self.readings.add(f"{name}_averages", [self._averages(b, most) for b in bands for _ in b.offsets], "1")

    def _plan(self) -> list[_Band]:
        """Each span is as wide as its lowest offset allows, for the shortest records."""
        bands: list[_Band] = []
        for offset in self.offsets:
            if not bands or _HEADROOM * offset > bands[-1].span:
                least = min(offset * self.analyzer.lines / (2 * _LOWEST_BIN), _HEADROOM * self.offsets[-1])
                bands.append(_Band(self.analyzer.span_for(least), []))
            bands[-1].offsets.append(offset)
        return bands

    def _bins(self, band: _Band) -> list[float]:
        return [offset * self.analyzer.lines / band.span for offset in band.offsets]

    def _averages(self, band: _Band, wanted: int) -> int:
        return max(min(wanted, int(self.settings.dwell * band.span / self.analyzer.lines)), 1)

    def visit(self, number: int) -> None:
        """All the sets of "out" or of "in", on one connection."""
        self.attenuator.attenuate(self.settings.attenuation)
        self.lab.connect("standard.ref", "load.in")
        self.lab.connect("standard.out", "attenuator.in")
        if not number:
            self.lab.connect("attenuator.out", "mixer.rf")
            self.lab.connect("generator.out", "mixer.lo")
            self.lab.connect("mixer.if", "analyzer.in")
            self.generator.level(self.settings.lo_power)
        self.standard.switch(carrier=True, noise=False)
        self.lab.wait(self.settings.warm_up)
        self._check_lock()
        for _ in range(self.settings.sets):
            self.readings.add("visit", number, "1")
            self.readings.add("room_temperature", self.thermometer.temperature(), "°C")
            self.readings.add("humidity", self.thermometer.humidity(), "%")
            self.readings.add("elapsed", self.lab.elapsed(), "s")
            self._measure_set()

    def _check_lock(self) -> None:
        """A beat that is a few bins out would read low, and look healthy."""
        band = self.bands[0]
        offset = band.offsets[-1]
        self.analyzer.configure(band.span, 1, "flattop", "V2")
        self._beat(self.carrier + offset, offset)
        if abs((found := self.analyzer.peak()) - offset) > band.span / self.analyzer.lines:
            raise CalibrationError(
                f"the beat is at {found:.4g} Hz, not {offset:g} Hz: lock generator and standard to one reference"
            )

    def _beat(self, lo: float, offset: float) -> Tone:
        self.generator.tune(lo)
        if not (tone := self.analyzer.tone(offset)).snr > _LEAST_SNR:
            raise CalibrationError(
                f"there is no beat at {offset:g} Hz: check the cables and the attenuation, and that the generator and "
                "the standard are locked to one reference"
            )
        return tone

    def _keep(self, name: str, tones: list[Tone]) -> None:
        self.readings.add(name, [tone.power for tone in tones], "V^2")
        self.readings.add(f"{name}_snr", [tone.snr for tone in tones], "1")
        self.readings.add(f"{name}_range", [tone.range for tone in tones], "dBV")

    def _measure_set(self) -> None:
        settings, analyzer = self.settings, self.analyzer
        self.standard.switch(carrier=True, noise=False)
        upper, lower = [], []
        for band in self.bands:
            analyzer.configure(band.span, self._averages(band, settings.beat_averages), settings.beat_window, "V2")
            for offset in band.offsets:
                upper.append(self._beat(self.carrier + offset, offset))
                lower.append(self._beat(self.carrier - offset, offset))
        self._keep("upper_beat", upper)
        self._keep("lower_beat", lower)
        self._check_contact(upper, lower)
        self.generator.tune(self.carrier)
        self.standard.switch(carrier=not settings.carrier_off, noise=True)
        ranges = self._measure_density("noise_on", [None] * len(self.bands))
        self.standard.switch(carrier=False, noise=False)
        self._measure_density("noise_off", [level if settings.hold_range else None for level in ranges])

    def _check_contact(self, upper: list[Tone], lower: list[Tone]) -> None:
        """Close to the carrier, where the down-converter is flat, the two beats of an offset are equal."""
        if close := sum(offset <= _FLAT_WITHIN for offset in self.offsets):
            pairs = zip(upper[:close], lower, strict=False)
            ratios = [above.power / below.power for above, below in pairs if above.range == below.range]
            snr = np.array([tone.snr for tone in upper[:close]])
            scatter = beat_scatter(snr, self.readings["beat_averages"][0, :close]).max()
            check_levels(np.array([1.0, *ratios]), math.sqrt(2) * scatter)

    def _measure_density(self, name: str, held: list[float | None]) -> list[float]:
        """Gives each band's range."""
        densities: list[float] = []
        ranges = []
        for band, level in zip(self.bands, held, strict=True):
            averages = self._averages(band, self.settings.noise_averages)
            self.analyzer.configure(band.span, averages, "hanning", "V2/HZ", level)
            trace, used = self.analyzer.trace()
            densities += np.interp(self._bins(band), np.arange(trace.size), trace).tolist()
            ranges.append(used)
        self.readings.add(name, densities, "V^2/Hz")
        self.readings.add(f"{name}_range", np.repeat(ranges, [len(band.offsets) for band in self.bands]), "dBV")
        return ranges

    def measure_factors(self) -> None:
        """Appendix B (i) and (ii): a synthesizer stands in for the standard, and a power meter watches it."""
        lab = self.lab
        meter, synth = catalog.open_power_meter(lab, "meter"), catalog.open_offset_generator(lab, "synth")
        lab.connect("standard.out", "meter.in")
        meter.zero()
        powers = []
        for carrier in (True, False):
            self.standard.switch(carrier=carrier, noise=not carrier)
            powers.append(meter.power())
        self.standard.switch(carrier=False, noise=False)
        self.readings.add("standard_power", powers, "W")
        if not powers[0] > powers[1] > 0:
            raise CalibrationError("the power meter sees no noise from the standard, or no carrier above it")
        relief = min(self.settings.attenuation, _SPLITTER_LOSS)
        self.attenuator.attenuate(self.settings.attenuation - relief)
        for output, into in (("synth.out", "splitter.in"), ("splitter.a", "attenuator.in"), ("splitter.b", "meter.in")):
            lab.connect(output, into)
        level = self._match_carrier(synth, 30 + float(decibels(powers[0])) + _SPLITTER_LOSS - relief)
        high = meter.power()
        self._keep("factor_upper", self._sweep(1))
        self._keep("factor_lower", self._sweep(-1))
        self._sweep_synth(synth, meter)
        synth.tune(self.carrier)
        synth.level(level + float(decibels(powers[1] / powers[0])))
        self.readings.add("factor_power", (high, meter.power()), "W")
        self._keep("factor_weak", self._sweep(1, float(np.median(self.readings["noise_on_range"][-1]))))
        synth.output(False)

    def _match_carrier(self, synth: OffsetGenerator, level: float) -> float:
        """Trim the synthesizer until it beats as strongly as the standard did, and so meets the same range."""
        band, wanted = self.bands[-1], float(self.readings["upper_beat"][:, -1].mean())
        self.analyzer.configure(
            band.span, self._averages(band, self.settings.beat_averages), self.settings.beat_window, "V2"
        )
        synth.tune(self.carrier)
        synth.level(level)
        trim = 10 * math.log10(wanted / self._beat(self.carrier + self.offsets[-1], self.offsets[-1]).power)
        synth.level(level := level + min(max(trim, -2.0), 2.0))
        return level

    def _sweep(self, side: int, held: float | None = None) -> list[Tone]:
        """The LO steps through the offsets on one side of the carrier."""
        tones = []
        for band in self.factor_bands:
            averages = self._averages(band, self.settings.factor_averages)
            self.analyzer.configure(band.span, averages, "flattop", "V2", held)
            tones += [self._beat(self.carrier + side * offset, offset) for offset in band.offsets]
        return tones

    def _sweep_synth(self, synth: OffsetGenerator, meter: PowerMeter) -> None:
        """The LO stays on the carrier, and the synthesizer is where the noise would be."""
        for name, side in (("factor_above", 1), ("factor_below", -1)):
            tones, powers = [], []
            for band in self.factor_bands:
                self.analyzer.configure(band.span, self._averages(band, self.settings.factor_averages), "flattop", "V2")
                for offset in band.offsets:
                    synth.tune(self.carrier + side * offset)
                    tones.append(self._beat(self.carrier, offset))
                    powers.append(meter.power())
            self._keep(name, tones)
            self.readings.add(f"{name}_power", powers, "W")

    def measure_directly(self, role: str, system: NoiseTestSet, warm_up: float = 0.0) -> None:
        """With carrier and noise both on."""
        self.lab.certificate(role)
        self.standard.switch(carrier=False, noise=False)
        self.lab.connect("standard.out", f"{role}.in")
        self.standard.switch(carrier=True, noise=True)
        self.lab.wait(warm_up)
        self.readings.add(f"{role}_elapsed", self.lab.elapsed(), "s")
        self.readings.add(f"{role}_temperature", system.temperature(), "°C")
        for kind in ("PM", "AM"):
            levels = system.measure(kind, self.offsets, self.settings.direct_averages)
            self.readings.add(f"{role}_{kind.lower()}", levels, "dBc/Hz")
        self.standard.switch(carrier=False, noise=False)

    def serve_customer(self) -> None:
        """After a discrepancy the customer remakes the connection and measures once more (§1)."""
        system = catalog.open_noise_test_set(self.lab, "customer")
        self.measure_directly("customer", system, self.settings.warm_up)
        sent = decibels(np.maximum(uncorrected(self.readings).mean(axis=0), 1e-30))
        found = np.concatenate([self.readings["customer_pm"], self.readings["customer_am"]])
        if np.abs(found - sent).max() > self.lab.certificate("customer")["claimed_uncertainty"].value:
            self.measure_directly("customer", system)
