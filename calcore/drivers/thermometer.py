"""The room's thermometer and hygrometer."""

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
