"""A carrier with small fluctuations of phase and amplitude."""

import cmath
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from simlab.physics.arrays import Floats
from simlab.physics.noise.fluctuations import (
    TONES,
    Grid,
    PowerLaw,
    Terms,
    root_density,
    transfer_at,
    weighted_sum,
)
from simlab.physics.noise.spectra import Path, Spectrum
from simlab.physics.rf.networks import Z0
from simlab.physics.signals import Crossing, Response, Signal, Sine

BOLTZMANN = 1.380649e-23  # J/K
THERMAL_NOISE = BOLTZMANN * 296.15  # W/Hz, in a room at 23 °C

Modulation = tuple[Terms, Terms]  # of the phase in rad, and of the relative amplitude


def _unmodulated(grid: Grid) -> Modulation:
    return {}, {}


class Carrier(NamedTuple):
    """A sine wave into 50 Ω. A response in its path is taken to be flat over its sidebands.

    `thermal` is the density, in phase and in amplitude alike, of noise that no other signal shares yet.
    """

    frequency: float  # Hz
    power: float  # W
    oscillator: str
    phase: float = 0.0  # rad
    drift: float = 0.0  # Hz/s
    delay: float = 0.0  # s, that `modulation` has still to undergo
    thermal: float = 0.0  # 1/Hz
    tones: frozenset[float] = frozenset()  # their offsets in Hz
    modulation: Callable[[Grid], Modulation] = _unmodulated

    @classmethod
    def of(cls, signal: Signal) -> "Carrier | None":
        """The first line of any signal, with the rest as its sidebands. None if there is no line."""
        if isinstance(signal, Carrier):
            return signal
        spectrum = Spectrum.of(signal)
        frequency, power = spectrum.tones()[0] if spectrum.lines else (0.0, 0.0)
        if not frequency or not power:
            return None
        floor, corner = spectrum.skirt
        law, name = PowerLaw((floor, 0.0, floor * corner**2)), spectrum.oscillator

        def skirt(grid: Grid) -> Modulation:
            return {(name, "phase"): grid.of(root_density, law, 2.0)} if floor else {}, {}

        carrier = cls(frequency, power, name, thermal=THERMAL_NOISE / power, modulation=skirt)
        return carrier.with_sidebands(spectrum._replace(lines=spectrum.lines[1:]))

    def fluctuations(self, grid: Grid) -> Modulation:
        """As they arrive, without `thermal`."""
        phase, amplitude = self.modulation(grid)
        if abs(self.delay) < 1e-11:  # a connector's
            return phase, amplitude
        turn = np.exp(-2j * np.pi * self.delay * grid.frequency)
        return weighted_sum((turn, phase)), weighted_sum((turn, amplitude))

    def modulated(self, more: Callable[[Grid], Modulation], tones: Iterable[float] = ()) -> "Carrier":
        """With further fluctuations added."""

        def both(grid: Grid) -> Modulation:
            (phase, amplitude), (more_phase, more_amplitude) = self.fluctuations(grid), more(grid)
            return _added(phase, more_phase), _added(amplitude, more_amplitude)

        return self._replace(delay=0.0, tones=self.tones.union(tones), modulation=both)

    def with_named_thermal(self, name: str) -> "Carrier":
        """With its thermal noise as a source of this name, which the signals that are made from it then share."""
        root = math.sqrt(self.thermal)
        terms: Modulation = {(name, "thermal phase"): root}, {(name, "thermal amplitude"): root}
        return self.modulated(lambda _: terms)._replace(thermal=0.0)

    def with_sidebands(self, spectrum: Spectrum) -> "Carrier":
        """With other lines and noise added to it. Each is half PM and half AM (SP 250-90 §2.2.3)."""
        lines = [(line - self.frequency, power) for line, power in spectrum.tones() if line != self.frequency]
        noises = [(level * spectrum.path.gain(self.frequency), shape) for level, shape in spectrum.noises]
        if not lines and not noises:
            return self
        tones = [(abs(offset), math.copysign(1, offset), math.sqrt(power / self.power / 2)) for offset, power in lines]

        def sidebands(grid: Grid) -> Modulation:
            phase: Terms = {TONES: grid.phasors((offset, -1j * side * rms) for offset, side, rms in tones)}
            amplitude: Terms = {TONES: grid.phasors((offset, rms) for offset, _, rms in tones)}
            for level, shape in noises:
                for side in (1, -1):
                    root = grid.of(_sideband, shape, self.frequency, side) * math.sqrt(level / self.power / 2)
                    phase[shape, side], amplitude[shape, side] = -1j * side * root, root
            return phase, amplitude

        return self.modulated(sidebands, (offset for offset, _, _ in tones))

    def attenuated(self, gain: float, turn: float = 0.0, delay: float = 0.0) -> "Carrier":
        """After a passive part at room temperature, with this gain in power, a turn in rad and a delay in s."""
        power = max(self.power * gain, 1e-40)
        thermal = self.thermal + THERMAL_NOISE * max(1 - gain, 0.0) / power
        phase = self.phase + turn - 2 * math.pi * self.frequency * delay
        return self._replace(power=power, phase=phase, delay=self.delay + delay, thermal=thermal)

    def filtered(self, response: Response, delay: float = 0.0) -> "Carrier":
        transfer = transfer_at(response, float(f"{self.frequency:.5g}"))  # rounded, so that a drift finds it cached
        return self.attenuated(abs(transfer) ** 2, cmath.phase(transfer), delay)

    def delayed(self, delay: float) -> "Carrier":
        return self.attenuated(1.0, 0.0, delay)

    def as_spectrum(self) -> Spectrum:
        """For instruments that see only power. It has the carrier and its tones, without the noise."""
        lines = [(self.frequency, self.power)]
        if self.tones:
            grid = Grid(np.empty(0), self.tones)
            phase, amplitude = (terms.get(TONES, 0 * grid.frequency) for terms in self.fluctuations(grid))
            for side in (1, -1):
                powers = self.power * np.abs(amplitude + 1j * side * phase) ** 2 / 2
                lines += zip((self.frequency + side * grid.frequency).tolist(), powers.tolist(), strict=True)
        return Spectrum(tuple(lines), (), Path(), self.oscillator)

    def power_spectrum(self) -> tuple[Floats, Floats]:
        return self.as_spectrum().power_spectrum()

    @property
    def _sine(self) -> Sine:
        return Sine(self.frequency, (cmath.rect(math.sqrt(2 * Z0 * self.power), self.phase),), self.oscillator)

    @property
    def jitter(self) -> float:
        return 0.0

    @property
    def period(self) -> float:
        return 1 / self.frequency

    @property
    def time_scale(self) -> float:
        return self._sine.time_scale

    def __call__(self, time: Floats) -> Floats:
        return self._sine(time)

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        return self._sine.crossing(level, rising)


def _sideband(offsets: Floats, shape: Callable[[Floats], Floats], carrier: float, side: int) -> Floats:
    return np.sqrt(shape(np.abs(carrier + side * offsets)))


def _added(terms: Terms, more: Terms) -> Terms:
    return terms | {source: terms[source] + term if source in terms else term for source, term in more.items()}
