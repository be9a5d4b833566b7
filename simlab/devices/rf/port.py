"""Ports that are known by an SWR limit, and tables as a network analyser would certify them."""

import math
from functools import cached_property

import numpy as np

from simlab.devices.device import Device
from simlab.devices.figures import Entry, Figure
from simlab.physics.arrays import Complexes, Floats
from simlab.physics.rf.networks import Discontinuity, Reflection, coefficient

_TABLE = np.linspace(0.0, 1.0, 161) ** 2  # dense at the low end, where things change fastest
_RESISTIVE_SHARE = 0.4  # of an SWR limit: at DC, where there is no reactance, a port is better than its limit


class RfDevice(Device):
    """Each unit's reflection coefficient is complex, depends on frequency and stays within the model's `swr`.

    Its certificate states that limit and, if the data sheet gives a `reflection_uncertainty`, the coefficient itself.
    """

    round_trip = 0.0

    swr = Figure("1", "mismatch", ideal=1.0, limits=(1, 5), default=1.0)
    reflection_corner = Figure("Hz", limits=(1e6, 1e11), default=1e9)  # above it, reactance has its full effect
    reflection_uncertainty = Figure("1", "mismatch", limits=(0, 0.2), default=0.0)  # of each of its two parts

    @property
    def largest_reflection(self) -> float:
        return (self.swr - 1) / (self.swr + 1)

    @cached_property
    def match(self) -> Reflection:
        """Of its one radio-frequency port."""
        if self.swr == 1:
            return 0.0
        resistive = _RESISTIVE_SHARE * self.largest_reflection * (2 * self.streams.uniform("resistance") - 1)
        return self.discontinuity("", resistive, abs(resistive))

    def reflection(self, port: str) -> Reflection:
        return self.match

    def discontinuity(self, port: str, resistive: float, used: float) -> Discontinuity:
        """With a reactance that takes some of what `used` leaves of the limit."""
        reactive = max(self.largest_reflection - used, 0.0) * (2 * self.streams.uniform(f"reactance {port}") - 1)
        delay = (0.05 + 0.2 * self.streams.uniform(f"depth {port}")) / self.reflection_corner
        return Discontinuity(resistive, reactive, self.reflection_corner, delay)

    @cached_property
    def table_frequencies(self) -> Floats:
        return 20 * self.reflection_corner * _TABLE

    def certified_column(
        self, name: str, true: Floats, unit: str, u: float, position: Floats = _TABLE, understated: float = 1.0
    ) -> Entry:
        """With an error of standard deviation `u` in every row: half its variance common to all, half smooth."""
        angle = 4 * math.pi * np.sqrt(position)
        modes = u * math.sqrt(0.5) * np.array([np.ones_like(angle), np.cos(angle), np.sin(angle)])
        errors = [understated * self.streams.normal(f"certificate {name} {mode}") for mode in range(len(modes))]
        return Entry(true + errors @ modes, unit, np.full_like(angle, u), components=modes)

    def certified_complex(self, name: str, true: Complexes | float) -> dict[str, Entry]:
        """The columns `<name>_real` and `<name>_imaginary`, against `reflection_frequency`."""
        frequency, u = self.table_frequencies, self.reflection_uncertainty
        values = true + np.zeros(frequency.shape, complex)
        parts = {f"{name}_real": values.real, f"{name}_imaginary": values.imag}
        factor = self.understatement("reflection_uncertainty")
        columns = {
            column: self.certified_column(column, part, "1", u, understated=factor) for column, part in parts.items()
        }
        return {"reflection_frequency": Entry(frequency, "Hz", np.zeros_like(frequency)), **columns}

    @property
    def reflection_is_certified(self) -> bool:
        return self.spec.figures["reflection_uncertainty"].value > 0

    def certificate(self) -> dict[str, Entry]:
        entries = {"swr": Entry(self.stated("swr"), "1")}
        if self.reflection_is_certified:
            port = self.inputs[0] if "in" in self.inputs else self.outputs[0]
            entries |= self.certified_complex("reflection", coefficient(self.reflection(port), self.table_frequencies))
        return entries
