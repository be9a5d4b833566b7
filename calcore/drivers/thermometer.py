"""The room's thermometer and hygrometer."""

from calcore.drivers.scpi import Driver


class Thermometer(Driver):
    def temperature(self) -> float:
        """In °C."""
        return self.number(":MEASure:TEMPerature?")

    def humidity(self) -> float:
        """Relative, in percent."""
        return self.number(":MEASure:HUMidity?")
