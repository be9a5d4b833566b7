"""A fixed attenuator. One of 0 dB is an adapter."""

import numpy as np

from simlab.devices.figures import Entry, Figure
from simlab.devices.rf.passive import Passive
from simlab.physics.rf.networks import pad


class Attenuator(Passive):
    """With an `attenuation_uncertainty`, its certificate has its attenuation between matched ports by frequency."""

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
            true = -20 * np.log10(np.abs(self.junction.scattering(frequency)[1, 0]))
            entries["frequency"] = Entry(frequency, "Hz", np.zeros_like(frequency))
            entries["attenuation"] = self.certified_column(
                "attenuation",
                true,
                "dB",
                self.attenuation_uncertainty,
                understated=self.understatement("attenuation_uncertainty"),
            )
        return entries
