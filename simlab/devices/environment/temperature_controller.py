"""An environmental chamber under a controller in the dialect of the Lake Shore 331."""

import math
from dataclasses import fields
from typing import Any, NamedTuple

from simlab.devices.device import Site
from simlab.devices.environment.chamber import Chamber
from simlab.devices.figures import Entry, Figure, Spec
from simlab.physics.heat import REFERENCE_TEMPERATURE, Approach, Climate
from simlab.scpi.commands import Raw, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number, Text
from simlab.scpi.parser import Argument

ZERO_CELSIUS = 273.15

_INPUT = Choice("A", "B")
_LOOP = Number(limits=(1, 2), integer=True)
_FULL_POWER = (0.0, 0.5, 5.0, 50.0)  # W, by heater range
_CUT_OUT = 35.0  # °C
_OPEN_LOOP = 3
_READING_TIME = 0.1
_KELVINS, _CELSIUS, _OHMS = 1, 2, 3  # the units of a setpoint
_CURRENT, _POWER = 1, 2  # what the heater's percentage is of
_PT100 = 100.0, 3.9083e-3, -5.775e-7  # Ω at 0 °C, and the coefficients A and B of IEC 60751


class _Loop(NamedTuple):
    sensor: str
    unit: int = _KELVINS
    on_at_power_up: int = 0
    heater_scale: int = _POWER


class TemperatureController(Chamber):
    """Input A is the control sensor in the air, and B the probe on the instrument's case.

    Loop 1 heats against a cooler, and range 0 switches both off. The air settles with the chamber's time constant
    whatever the PID values are. Nothing is wired to loop 2.
    """

    kind = "temperature-controller"
    terminator = b"\r\n"

    cooler_temperature = Figure("°C", limits=(-20, 15))
    conductance = Figure("W/K", limits=(0.01, 10))  # from the air to the cooler

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._setpoints = dict.fromkeys((1, 2), REFERENCE_TEMPERATURE + ZERO_CELSIUS)
        self._ranges, self._manual, self._modes = {1: 0, 2: 0}, {1: 0.0, 2: 0.0}, {1: 1, 2: 1}
        self._gains = dict.fromkeys((1, 2), (50.0, 20.0, 0.0))
        self._loops = {1: _Loop("A"), 2: _Loop("B")}
        self._regulate()

    def _heating(self) -> float:
        """The heater's power in watts, once the air has settled."""
        full = _FULL_POWER[self._ranges[1]]
        if self._modes[1] == _OPEN_LOOP:
            manual = self._manual[1] ** 2 / 100 if self._loops[1].heater_scale == _CURRENT else self._manual[1]
            return min(full * manual / 100, self.conductance * (_CUT_OUT - self.cooler_temperature))
        wanted = self._setpoints[1] - ZERO_CELSIUS + self.control_error
        if self._loops[1].sensor == "B":  # the air settles where the probe reads the setpoint
            excess = self._setpoints[1] - ZERO_CELSIUS - self.probe_offset - REFERENCE_TEMPERATURE
            warming = self.probe_contact * self._holds.self_heating if self._holds else 0.0
            wanted = REFERENCE_TEMPERATURE + excess / self.probe_gain - warming
        return min(full, self.conductance * (wanted - self.cooler_temperature))

    @command("LOAD", Text())
    def load(self, role: str) -> None:
        """Have the instrument in a role put in, and any other taken out. "" empties the chamber."""
        super().load(role)
        if self._loops[1].sensor == "B":
            self._regulate()

    def _regulate(self) -> None:
        if self._ranges[1]:
            self.set_temperature(self.cooler_temperature + self._heating() / self.conductance - self.control_error)
        elif self._air:
            now, room = self.site.now, {field.name: getattr(self.site.climate, field.name) for field in fields(Climate)}
            excess = self.air.temperature(now) - Climate(**room).temperature(now)
            self._air = Approach(**room, since=now, excess=excess, lag=self.thermal_lag)
            if self._holds:
                self._holds.body.move(self._air, now)

    def _celsius(self, sensor: str) -> float:
        if sensor == "B":
            return self.probe()
        self.site.wait(_READING_TIME)
        noise = self.probe_noise * self.stream("noise").normal()
        return self.air.temperature(self.site.now) - self.control_error + noise

    @command("CRDG?", _INPUT, optional=1)
    def _read_celsius(self, sensor: str = "A") -> str:
        """An input, in °C."""
        return f"{self._celsius(sensor):+.3f}"

    @command("KRDG?", _INPUT, optional=1)
    def _read_kelvin(self, sensor: str = "A") -> str:
        """An input, in kelvins."""
        return f"{self._celsius(sensor) + ZERO_CELSIUS:+.3f}"

    @command("SRDG?", _INPUT, optional=1)
    def _read_sensor(self, sensor: str = "A") -> str:
        """An input, in ohms of a Pt100 (IEC 60751)."""
        return f"{_ohms(self._celsius(sensor)):+.3f}"

    @command("RDGST?", _INPUT, optional=1)
    @command("HTRST?")
    def _fault_status(self, sensor: str = "A") -> int:
        """0: the reading is valid, or the heater is sound."""
        return 0

    @command("SETP", _LOOP, Raw(Number()))
    def _set_setpoint(self, loop: int, given: Argument) -> None:
        """In the unit that CSET gives the loop, for 15 to 35 °C. It takes effect while the heater is not off."""
        unit = self._loops[loop].unit
        value = Number(limits=(_shown(15.0, unit), _shown(_CUT_OUT, unit))).parse(given, self)
        if unit == _OHMS:
            at_zero, a, b = _PT100
            value = (math.sqrt(a * a + 4 * b * (value / at_zero - 1)) - a) / (2 * b)
        self._setpoints[loop] = value if unit == _KELVINS else value + ZERO_CELSIUS
        self._regulate()

    @command("SETP?", _LOOP, optional=1)
    def _get_setpoint(self, loop: int = 1) -> str:
        return f"{_shown(self._setpoints[loop] - ZERO_CELSIUS, self._loops[loop].unit):+.3f}"

    @command(
        "CSET", _LOOP, _INPUT, *(Number(limits=ends, integer=True) for ends in ((1, 3), (0, 1), (1, 2))), optional=4
    )
    def _set_loop(self, loop: int, *values: Any) -> None:
        """Input, unit (1 K, 2 °C, 3 Ω), state at power-up, and the heater's scale (1 current, 2 power)."""
        self._loops[loop] = self._loops[loop]._replace(**dict(zip(_Loop._fields, values, strict=False)))
        self._regulate()

    @command("CSET?", _LOOP, optional=1)
    def _get_loop(self, loop: int = 1) -> str:
        return ",".join(map(str, self._loops[loop]))

    @command("RANGE", *[Number(limits=(0, 3), integer=True)] * 2, optional=1)
    def _set_range(self, *values: int) -> None:
        """0 is off; 1, 2 and 3 are 0.5, 5 and 50 W. The loop may come first, as on later models."""
        if (loop := values[0] if len(values) == 2 else 1) not in self._ranges:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, "expected loop 1 or 2")
        self._ranges[loop] = values[-1]
        self._regulate()

    @command("RANGE?", _LOOP, optional=1)
    def _range(self, loop: int = 1) -> int:
        return self._ranges[loop]

    @command("HTR?", _LOOP, optional=1)
    def _heater(self, loop: int = 1) -> str:
        """In percent of the range's power, or of its current."""
        percent = 100 * self._heating() / _FULL_POWER[self._ranges[1]] if loop == 1 and self._ranges[1] else 0
        return f"{10 * math.sqrt(max(percent, 0)) if self._loops[loop].heater_scale == _CURRENT else percent:+.1f}"

    @command("MOUT", _LOOP, Number(limits=(0, 100)))
    def _set_manual(self, loop: int, percent: float) -> None:
        """The heater's power in open loop. In closed loop the integral term makes up for it."""
        self._manual[loop] = percent
        self._regulate()

    @command("MOUT?", _LOOP, optional=1)
    def _manual_output(self, loop: int = 1) -> str:
        return f"{self._manual[loop]:+.2f}"

    @command("CMODE", _LOOP, Number(limits=(1, 6), integer=True))
    def _set_mode(self, loop: int, mode: int) -> None:
        """3 is open loop; the others are closed."""
        self._modes[loop] = mode
        self._regulate()

    @command("CMODE?", _LOOP, optional=1)
    def _mode(self, loop: int = 1) -> int:
        return self._modes[loop]

    @command("PID", _LOOP, *[Number(limits=(0, 1000))] * 3)
    def _set_gains(self, loop: int, p: float, i: float, d: float) -> None:
        """Kept, to no effect."""
        self._gains[loop] = p, i, d

    @command("PID?", _LOOP, optional=1)
    def _get_gains(self, loop: int = 1) -> str:
        return ",".join(f"{gain:+.1f}" for gain in self._gains[loop])

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {"control_error": self.specified("control_error")}


def _ohms(celsius: float) -> float:
    at_zero, a, b = _PT100
    return at_zero * (1 + a * celsius + b * celsius * celsius)


def _shown(celsius: float, unit: int) -> float:
    return {_KELVINS: celsius + ZERO_CELSIUS, _CELSIUS: celsius, _OHMS: _ohms(celsius)}[unit]
