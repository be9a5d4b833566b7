"""An environmental chamber with a thermocouple on the case of the instrument in it (Metrologia 43, 121 §2)."""

import math

from simlab.devices.device import Device
from simlab.devices.figures import Entry, Figure
from simlab.errors import ScenarioError
from simlab.physics.heat import REFERENCE_TEMPERATURE, Approach, Climate
from simlab.scpi.commands import command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Number, Text, quoted

_LOADING_TIME = 120.0
_READING_TIME = 0.5


class Chamber(Device):
    """It holds one instrument at a time, whose cables pass through its wall."""

    kind = "chamber"

    control_error = Figure("K", "offset", limits=(-5, 5))
    swing = Figure("K", "thermal", limits=(0, 5))
    cycle = Figure("s", limits=(10, 1e5))
    probe_contact = Figure("1", limits=(0, 1))  # the share of the instrument in what the probe reads; the rest is air
    probe_offset = Figure("K", "offset", limits=(-5, 5))
    probe_gain = Figure("1", "gain", ideal=1.0, limits=(0.5, 2))
    probe_noise = Figure("K", "noise", limits=(0, 5))

    _setpoint = REFERENCE_TEMPERATURE
    _air: Climate | None = None  # None until it is first set
    _holds: Device | None = None

    @property
    def air(self) -> Climate:
        return self._air or self.site.climate

    @command("[SOURce]:TEMPerature", Number("", (15, 35)))
    def set_temperature(self, setpoint: float) -> None:
        """In °C. The air takes some minutes to follow, and an instrument longer."""
        now, phase = self.site.now, 2 * math.pi * self.streams.uniform("phase")
        held = Climate(setpoint + self.control_error, self.swing, self.cycle, phase)
        excess = self.air.temperature(now) - held.temperature(now)
        self._setpoint, self._air = setpoint, Approach(**vars(held), since=now, excess=excess, lag=self.thermal_lag)
        if self._holds:
            self._holds.body.move(self._air, now)

    @command("[SOURce]:TEMPerature?")
    def _temperature(self) -> float:
        return self._setpoint

    @command("LOAD", Text())
    def load(self, role: str) -> None:
        """Have the instrument in a role put in, and any other taken out. "" empties the chamber."""
        try:
            device = self.site.device(role, Device) if role else None
        except ScenarioError as error:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(error).partition(": ")[2]) from None
        if device and device.kind in ("chamber", "room", "operator"):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"the {device.kind} does not go into the chamber")
        if self._holds:
            self._holds.body.move(self.site.climate, self.site.now)
        if device:
            device.body.move(self.air, self.site.now)
        self._holds = device
        self.site.wait(_LOADING_TIME)

    @command("LOAD?")
    def _contents(self) -> str:
        return quoted(self._holds.role if self._holds else "")

    @command("MEASure[:SCALar]:TEMPerature?")
    def probe(self) -> float:
        """The thermocouple, in °C."""
        self.site.wait(_READING_TIME)
        temperature = self.air.temperature(self.site.now)
        if self._holds:
            temperature += self.probe_contact * (self._holds.body.temperature(self.site.now) - temperature)
        error = self.probe_offset + (self.probe_gain - 1) * (temperature - REFERENCE_TEMPERATURE)
        return round(temperature + error + self.probe_noise * self.stream("noise").normal(), 3)

    def certificate(self) -> dict[str, Entry]:
        """Of the thermocouple: its offset at 23 °C, and its gain about that."""
        return {"offset": self.certified("probe_offset"), "gain": self.certified("probe_gain")}
