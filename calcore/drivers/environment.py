"""The room's thermometer and hygrometer, and environmental chambers."""

from calcore.drivers import roles
from calcore.drivers.scpi import Driver
from calcore.lab import Lab


class Thermometer(Driver):
    def temperature(self) -> float:
        """In °C."""
        return self.number(":MEASure:TEMPerature?")

    def humidity(self) -> float:
        """Relative, in percent."""
        return self.number(":MEASure:HUMidity?")


def note_conditions(lab: Lab, thermometer: roles.Thermometer) -> None:
    """Add the room's temperature and humidity, and the time, to the readings."""
    lab.readings.add("room_temperature", thermometer.temperature(), "°C")
    lab.readings.add("humidity", thermometer.humidity(), "%")
    lab.readings.add("elapsed", lab.elapsed(), "s")


class ScpiChamber(Driver):
    """It takes the standard's temperature commands, and the operator loads it."""

    def load(self, role: str) -> None:
        self.lab.load_chamber(self.role, role)

    def hold(self, setpoint: float) -> None:
        self.send(f":TEMPerature {setpoint:.3f}")

    def temperature(self) -> float:
        return self.number(":MEASure:TEMPerature?")


class Chamber(ScpiChamber):
    """The simulated chamber, which loads itself."""

    def load(self, role: str) -> None:
        self.resource.timeout = 3_600_000
        self.send(f':LOAD "{role}"')
