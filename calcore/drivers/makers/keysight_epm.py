"""The Keysight (HP, Agilent) EPM power meters: E4418, E4419, N1913 and N1914."""

import math

from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

_ZEROING_TIMEOUT = 60_000  # ms
_QUESTIONABLE = -231  # the error of an overloaded sensor


class KeysightEpm(Driver):
    """Channel A. The sensor must have been calibrated against the meter's reference, which a reset does not undo.

    A sensor that carries its own calibration factors is read with its factor at 50 MHz, which is where a reset leaves
    the meter. Its certificate must then state its factors relative to that one.
    """

    identity_pattern = r"(Agilent|Keysight|Hewlett)[^,]*,\s*(E441[6-9]|N191[1-4]|EPM-44[12])"

    def __init__(self, lab: Lab, role: str = "meter", averages: int = 16) -> None:
        super().__init__(lab, role)
        self.resource.timeout = 30_000 + 100 * averages
        # A table of factors or of offsets stays selected through a reset.
        tables = ":SENSe1:CORRection:CSET2:STATe OFF"
        if self.ask(":SERVice:SENSor1:TYPE?").strip('"') in ("A", "B", "D", "H"):  # the 8480 series
            tables += ";:SENSe1:CORRection:CSET1:STATe OFF;:SENSe1:CORRection:CFACtor 100"
        self.send(f"{tables};:UNIT1:POWer W;:INITiate1:CONTinuous OFF;:SENSe1:AVERage:COUNt {averages}")

    def zero(self) -> None:
        with self.allowing(_ZEROING_TIMEOUT):
            self.send(":CALibration1:ZERO:AUTO ONCE;*WAI")

    def power(self) -> float:
        def read() -> tuple[float, int, str]:
            reading, _, error = self.resource.query(":READ1?;:SYSTem:ERRor?").partition(";")
            return float(reading), *self.parse_error(error.strip())

        watts, code, error = self.repeated(":READ1?", read)
        if (code == _QUESTIONABLE and "overload" in error.lower()) or not math.fabs(watts) < 9e37:
            raise CalibrationError(f"{self.role} is overloaded: lower the level, or attenuate it")
        if code and not self.is_query_error(code):
            raise CalibrationError(f"{self.role} does not trust its reading: {error}")
        return watts
