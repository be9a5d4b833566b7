"""Oscillators with power-law PM noise, AM noise, spurs, a tuning port and drift."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.noise.parts.part import TABLE_OFFSETS, RfPart, effects, noise_column
from simlab.physics.arrays import Complexes, Floats
from simlab.physics.noise.carriers import THERMAL_NOISE, Carrier, Modulation
from simlab.physics.noise.fluctuations import TONES, Grid, PowerLaw, Terms, low_pass, root_density, weighted_sum
from simlab.physics.noise.spectra import ratio
from simlab.physics.signals import Signal, Steady
from simlab.scpi.commands import Setting

_PM = "white_pm", "flicker_pm", "white_fm", "flicker_fm", "random_walk_fm"  # f⁰ to f⁻⁴
_AM = "white_am", "flicker_am"
_MAINS_HARMONICS = 1, 2, 3


class Lock(NamedTuple):
    """The frequency, its drift and the phase at which a loop holds the oscillator that it tunes."""

    frequency: float
    drift: float
    phase: float


def _noise(effect: str | None = None) -> Figure:
    """A term of L(f) or ½Sα(f), by its level at an offset of 1 Hz."""
    return Figure("dBc/Hz", effect, ideal=-300.0, limits=(-300, 80), default=-300.0)


def _spur() -> Figure:
    return Figure("dBc", "spurs", ideal=-math.inf, limits=(-300, -10), default=-300.0)


class Oscillator(RfPart):
    """L(f) is the sum of five power laws, and its white part is never below the thermal noise of 50 Ω.

    A voltage at `tune` moves its frequency. Its certificate is its data sheet: its noise is for a calibration to find.
    """

    kind = "oscillator"
    inputs = ("tune",)
    outputs = ("out",)
    rf_ports = ()
    effects = effects("drift", "spurs")
    stated_figures = ("frequency", "power", "tuning_sensitivity", *_PM, *_AM)

    frequency = Figure("Hz", limits=(1e5, 2e11))
    frequency_error = Figure("1", "frequency", limits=(-1e-3, 1e-3))
    drift = Figure("1/s", "drift", limits=(-1e-6, 1e-6))
    frequency_slope = Figure("1/K", "thermal", limits=(-1e-3, 1e-3), default=0.0)
    power = Figure("dBm", limits=(-30, 30))
    tuning_sensitivity = Figure("Hz/V", limits=(-1e9, 1e9))
    tuning_bandwidth = Figure("Hz", limits=(1, 1e9))
    white_pm, flicker_pm, white_fm, flicker_fm, random_walk_fm = _noise(), _noise(), _noise(), _noise(), _noise()
    white_am, flicker_am = _noise(), _noise()
    mains_frequency = Figure("Hz", limits=(10, 1e3), default=50.0)
    mains_pm, mains_am = _spur(), _spur()  # of the fundamental
    mains_falloff = Figure("dB", limits=(0, 100), default=6.0)  # from each harmonic to the next, up to the third
    spur_offset = Figure("Hz", limits=(0.1, 1e8), default=1e4)  # of one more, such as a power converter's
    spur_pm, spur_am = _spur(), _spur()

    enabled = Setting("OUTPut[:STATe]", reset=True)

    @cached_property
    def phase_noise(self) -> PowerLaw:
        """L(f), in 1/Hz."""
        return self._law(_PM)

    @cached_property
    def amplitude_noise(self) -> PowerLaw:
        """½Sα(f), in 1/Hz."""
        return self._law(_AM)

    def _law(self, names: tuple[str, ...]) -> PowerLaw:
        white, *others = (ratio(getattr(self, name)) for name in names)
        return PowerLaw((max(white, THERMAL_NOISE / (2e-3 * ratio(self.power))), *others))

    def spurs(self, kind: str) -> dict[float, float]:
        """The power of one sideband over the carrier's, by offset in Hz. `kind` is "pm" or "am"."""
        return self._spurs(getattr(self, f"mains_{kind}"), getattr(self, f"spur_{kind}"))

    def _spurs(self, mains: float, other: float) -> dict[float, float]:
        spurs = {n * self.mains_frequency: ratio(mains - (n - 1) * self.mains_falloff) for n in _MAINS_HARMONICS}
        spurs[self.spur_offset] = spurs.get(self.spur_offset, 0.0) + ratio(other)
        return {offset: level for offset, level in spurs.items() if level > 1e-29}

    @cached_property
    def _tones(self) -> list[list[tuple[float, complex]]]:
        return [
            [(at, self.phasor(f"{kind} {at}", math.sqrt(2 * level))) for at, level in self.spurs(kind).items()]
            for kind in ("pm", "am")
        ]

    def tuning(self, frequency: Floats) -> Complexes:
        """The phase in rad that one volt at `tune` gives, against frequency."""
        return self.tuning_sensitivity / (1j * frequency) * low_pass(frequency, self.tuning_bandwidth)

    def output(self, port: str, span: Span) -> Signal:
        if not self.enabled:
            return Steady()
        control, (pm_tones, am_tones) = self.voltage_at("tune", span), self._tones

        def modulation(grid: Grid) -> Modulation:
            own = grid.of(root_density, self.phase_noise, 2.0)
            phase: Terms = {(self.role, "phase"): own, TONES: grid.phasors(pm_tones)}
            if steering := control.terms(grid):
                phase = weighted_sum((1.0, phase), (grid.of(self.tuning), steering))
            noise = grid.of(root_density, self.amplitude_noise, 2.0)
            return phase, {(self.role, "amplitude"): noise, TONES: grid.phasors(am_tones)}

        if not isinstance(held := control.origin, Lock):
            error = self.frequency_error + self.drift * span.middle
            error += self.frequency_slope * self.temperature_offset(span.middle)
            frequency = self.frequency * (1 + error) + self.tuning_sensitivity * control.level
            held = Lock(frequency, self.frequency * self.drift, 0.0)
        tones = control.tones.union(offset for offset, _ in (*pm_tones, *am_tones))
        power = 1e-3 * ratio(self.power)
        return Carrier(held.frequency, power, self.role, held.phase, held.drift, tones=tones, modulation=modulation)

    def certificate(self) -> dict[str, Entry]:
        """`pm_spur_limit` and `am_spur_limit` are the most that its data sheet allows at each `spur_offset`."""
        limits = {kind: self._spurs(self.limit(f"mains_{kind}"), self.limit(f"spur_{kind}")) for kind in ("pm", "am")}
        offsets = sorted({self.mains_frequency, *limits["pm"], *limits["am"]})
        entries, exact = super().certificate(), np.zeros(len(offsets))
        for kind, spurs in limits.items():
            levels = 10 * np.log10([spurs.get(offset, 1e-30) for offset in offsets])
            entries[f"{kind}_spur_limit"] = Entry(levels, "dBc", exact)
        return entries | {"spur_offset": Entry(np.array(offsets), "Hz", exact)}


class ReferenceOscillator(Oscillator):
    """An oscillator whose noise belongs to the measurement system.

    Its certificate adds L(f) against offset, as a three-cornered comparison would find it.
    """

    kind = "reference-oscillator"
    effects = effects("drift", "reference", "spurs")

    white_pm, flicker_pm, white_fm = _noise("reference"), _noise("reference"), _noise("reference")
    flicker_fm, random_walk_fm = _noise("reference"), _noise("reference")
    white_am, flicker_am = _noise("reference"), _noise("reference")
    noise_uncertainty = Figure("dB", "reference", limits=(0, 10))  # the standard uncertainty of its certified L(f)

    def certificate(self) -> dict[str, Entry]:
        true = 10 * np.log10(self.phase_noise(TABLE_OFFSETS))
        return super().certificate() | {
            "offset": Entry(TABLE_OFFSETS, "Hz", 0 * TABLE_OFFSETS),
            "phase_noise": noise_column(self, "phase_noise", true, "noise_uncertainty"),
        }
