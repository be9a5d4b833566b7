"""An environmental chamber with a thermocouple."""

from calcore.drivers.scpi import Driver


class Chamber(Driver):
    def load(self, role: str) -> None:
        """Have the instrument in a role put in, with the thermocouple on its case. "" empties the chamber."""
        self.resource.timeout = 3_600_000
        self.send(f':LOAD "{role}"')

    def hold(self, setpoint: float) -> None:
        """In °C."""
        self.send(f":TEMPerature {setpoint:.3f}")

    def temperature(self) -> float:
        """Of the instrument's case, in °C."""
        return self.number(":MEASure:TEMPerature?")
