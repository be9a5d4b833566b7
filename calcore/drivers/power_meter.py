"""The simulated power meter, in its own commands."""

import math

from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab


class PowerMeter(Driver):
    """Readings are as indicated, with no calibration factor: the procedure applies the certificate's."""

    def __init__(self, lab: Lab, role: str = "meter", averages: int = 16) -> None:
        super().__init__(lab, role)
        self.resource.timeout = 30_000 + 100 * averages
        self.send(f":UNIT:POWer W;:SENSe:CORRection:CFACtor 100;:SENSe:AVERage:STATe 1;COUNt {averages}")

    def zero(self) -> None:
        """With the source switched off."""
        self.send(":CALibration:ZERO:AUTO ONCE")

    def power(self) -> float:
        """In watts."""
        if math.isnan(watts := self.number(":READ?")):
            raise CalibrationError(f"{self.role} is overloaded: lower the level, or attenuate it")
        return watts
