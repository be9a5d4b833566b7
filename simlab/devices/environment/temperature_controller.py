"""An environmental chamber under a controller in the dialect of the Lake Shore 331."""

from dataclasses import fields

from simlab.devices.device import Site
from simlab.devices.environment.chamber import Chamber
from simlab.devices.figures import Entry, Figure, Spec
from simlab.physics.heat import REFERENCE_TEMPERATURE, Approach, Climate
from simlab.scpi.commands import command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number

ZERO_CELSIUS = 273.15

_INPUT = Choice("A", "B")
_LOOP = Number(limits=(1, 2), integer=True)
_FULL_POWER = (0.0, 0.5, 5.0, 50.0)  # W, by heater range
_CUT_OUT = 35.0  # °C
_OPEN_LOOP = 3
_READING_TIME = 0.1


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
        self._regulate()

    def _heating(self) -> float:
        """The heater's power in watts, once the air has settled."""
        full = _FULL_POWER[self._ranges[1]]
        if self._modes[1] == _OPEN_LOOP:
            return min(full * self._manual[1] / 100, self.conductance * (_CUT_OUT - self.cooler_temperature))
        wanted = self._setpoints[1] - ZERO_CELSIUS + self.control_error
        return min(full, self.conductance * (wanted - self.cooler_temperature))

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
        t = self._celsius(sensor)
        return f"{100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t):+.3f}"

    @command("RDGST?", _INPUT, optional=1)
    @command("HTRST?")
    def _sound(self, sensor: str = "A") -> int:
        """0: the reading is valid, or the heater is sound."""
        return 0

    @command("SETP", _LOOP, Number(limits=(15 + ZERO_CELSIUS, _CUT_OUT + ZERO_CELSIUS)))
    def _set_setpoint(self, loop: int, kelvins: float) -> None:
        """In kelvins. It takes effect while the heater's range is not off."""
        self._setpoints[loop] = kelvins
        self._regulate()

    @command("SETP?", _LOOP, optional=1)
    def _get_setpoint(self, loop: int = 1) -> str:
        return f"{self._setpoints[loop]:+.3f}"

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
        """In percent of the range's power."""
        return f"{100 * self._heating() / _FULL_POWER[self._ranges[1]] if loop == 1 and self._ranges[1] else 0:+.1f}"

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
