"""An environmental chamber with a thermocouple."""

from calcore.drivers.scpi import Driver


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
