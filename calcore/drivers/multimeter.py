"""A multimeter that speaks the Agilent 34401A's dialect."""

from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError

_OVERLOAD = 9e37


class Multimeter(Driver):
    INPUT_RESISTANCE = 10e6  # for DC volts

    def dc_volts(self, largest: float, count: int) -> list[float]:
        """On the one range that holds `largest`, so that its zero error cancels in a difference."""
        volts = self.numbers(f":CONFigure:VOLTage:DC {largest:.6g},DEF;:SAMPle:COUNt {count};:READ?", count)
        if max(map(abs, volts)) > _OVERLOAD:
            raise CalibrationError(f"{self.role} is overloaded on its range for {largest:g} V")
        return volts

    def frequencies(self, count: int) -> list[float]:
        counted = self.numbers(f":CONFigure:FREQuency;:SAMPle:COUNt {count};:READ?", count)
        if not all(0 < frequency < _OVERLOAD for frequency in counted):
            raise CalibrationError(f"{self.role} finds no signal to count: check its cable")
        return counted
