"""A fixed attenuator. One of 0 dB is an adapter."""

import math

import numpy as np

from simlab.devices.figures import Entry, Figure
from simlab.devices.rf.passive import Passive
from simlab.physics.arrays import Complexes
from simlab.physics.rf.networks import pad


class Attenuator(Passive):
    """With an `attenuation_uncertainty`, its certificate has its attenuation and phase between matched ports."""

    kind = "attenuator"
    outputs = ("out",)

    attenuation = Figure("dB", limits=(0, 120))
    attenuation_error = Figure("dB", "gain", limits=(-3, 3), default=0.0)
    attenuation_uncertainty = Figure("dB", "gain", limits=(0, 3), default=0.0)

    def resistors(self) -> tuple[tuple[float, ...], float]:
        arm, shunt = pad(max(self.attenuation + self.attenuation_error, 0.0))
        return (arm, arm), shunt

    def certificate(self) -> dict[str, Entry]:
        entries = super().certificate()
        entries["nominal_attenuation"] = Entry(self.attenuation, "dB", self.specified("attenuation_error").u)
        if self.spec.figures["attenuation_uncertainty"].value:
            frequency = self.table_frequencies
            transmission = self.junction.scattering(frequency)[1, 0]
            true = -20 * np.log10(np.abs(transmission))
            entries["frequency"] = Entry(frequency, "Hz", np.zeros_like(frequency))
            entries["attenuation"] = self.certified_column(
                "attenuation",
                true,
                "dB",
                self.attenuation_uncertainty,
                understated=self.understatement("attenuation_uncertainty"),
            )
            entries["phase"] = self._certified_phase(transmission)
        return entries

    def _certified_phase(self, transmission: Complexes) -> Entry:
        """A network analyser knows a phase to as many radians as a magnitude to nepers, and exactly at DC."""
        frequency, u = self.table_frequencies, self.attenuation_uncertainty * math.log(10) / 20
        line = 2 * np.pi * self.delay * frequency
        true = np.angle(transmission * np.exp(1j * line)) - line
        x = frequency / self.reflection_corner
        modes = u * math.sqrt(0.5) * np.array([x / np.hypot(1, x), (frequency / frequency[-1]) ** 2])
        errors = np.array([self.streams.normal(f"certificate phase {mode}") for mode in range(len(modes))])
        error = self.understatement("attenuation_uncertainty") * errors @ modes
        return Entry(true + error, "rad", np.linalg.norm(modes, axis=0), components=modes)
