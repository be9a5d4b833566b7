"""The simulated meters and analysers, in their own commands."""

import math
from collections.abc import Sequence

from calcore.arrays import Floats
from calcore.drivers.roles import Tone
from calcore.drivers.scpi import LONGEST_TIMEOUT, Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

_OVERLOAD = 1  # the analyser's bit of STATus:QUEStionable
_OVERRANGE = 9e37  # the multimeter's reading of too much
_RESOLUTION = 0.2  # of an offset, in a direct measurement of noise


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


class Multimeter(Driver):
    """In the commands of the Agilent 34401A."""

    INPUT_RESISTANCE = 10e6  # for DC volts

    def dc_volts(self, largest: float, count: int) -> list[float]:
        """On the one range that holds `largest`, so that its zero error cancels in a difference."""
        volts = self.numbers(f":CONFigure:VOLTage:DC {largest:.6g},DEF;:SAMPle:COUNt {count};:READ?", count)
        if max(map(abs, volts)) > _OVERRANGE:
            raise CalibrationError(f"{self.role} is overloaded on its range for {largest:g} V")
        return volts

    def frequencies(self, count: int) -> list[float]:
        counted = self.numbers(f":CONFigure:FREQuency;:SAMPle:COUNt {count};:READ?", count)
        if not all(0 < frequency < _OVERRANGE for frequency in counted):
            raise CalibrationError(f"{self.role} finds no signal to count: check its cable")
        return counted


class SamplingVoltmeter(Driver):
    def trigger(self, level: float) -> None:
        self.send(f":TRIGger:LEVel {level:.6g}")

    def mean(self, first: float, last: float) -> float:
        """The mean voltage between two delays after the trigger."""
        return self.number(f":MEASure:VOLTage? {first:.12g},{last:.12g}")


class FftAnalyzer(Driver):
    """Settings that have changed go with the next measurement."""

    def __init__(self, lab: Lab, role: str = "analyzer", lines: int = 100) -> None:
        super().__init__(lab, role)
        self.lines, self._duration = lines, 0.0
        self._sent: tuple[str, ...] = ()
        self._wanted: tuple[str, ...] = ()
        self.send(f":FREQuency:RESolution {lines};:AVERage:STATe 1;TYPE RMS;:INITiate:CONTinuous 0;:FORMat REAL,64")

    def span_for(self, frequency: float) -> float:
        """The narrowest of its spans that reaches this far."""
        self._sent = ()
        self.send(f":FREQuency:SPAN {frequency:.9g}")
        return self.number(":FREQuency:SPAN?")

    def configure(self, span: float, averages: int, window: str, unit: str, held: float | None = None) -> None:
        """`held` is a range in dBV; without one it ranges itself."""
        ranging = ":VOLT:RANG:AUTO 1;" if held is None else f":VOLT:RANG {held:g};"
        display = f":WIND {window};:CALC:UNIT:POW {unit};"
        self._wanted = f":FREQ:SPAN {span:.12g};", f":AVER:COUN {averages};", display, ranging
        if (duration := averages * self.lines / span) > self._duration:
            self._duration = duration
            self.resource.timeout = min(30_000 + 3000 * duration, LONGEST_TIMEOUT)

    def tone(self, frequency: float) -> Tone:
        """From a new trace."""
        power, snr, level = self._measure(f":READ:TONE? {frequency:.9g}", 4)
        return Tone(power, 10 ** (snr / 10), level)

    def trace(self) -> tuple[Floats, float]:
        """A new trace from 0 Hz to the span, and its range."""
        (level,) = self._measure(":INIT;:VOLT:RANG?;:STAT:QUES:COND?", 2)
        if (values := self.block(":CALC:DATA?", "d", big_endian=True)).size != self.lines + 1:
            raise CalibrationError(f"{self.role} gave a trace of {values.size} values, not {self.lines + 1}")
        return values, level

    def peak(self) -> float:
        """The frequency of the highest bin of the last trace."""
        return self.number(":CALCulate:MARKer:MAXimum;X?")

    def _measure(self, message: str, count: int) -> list[float]:
        """Its `count` answers end with the range and the overload, which is checked and left out."""
        changes = "" if self._wanted is self._sent else "".join([s for s in self._wanted if s not in self._sent])
        query, expected = changes + message + ";:SYST:ERR:COUN?" * bool(changes), count + bool(changes)

        def read() -> list[float]:
            fields = self.resource.query(query).replace(";", ",").split(",")
            if len(fields) != expected:
                raise ValueError(f"expected {expected} fields, not {len(fields)}")
            return [float(field) for field in fields]

        values = self.repeated(query, read)
        if changes and values.pop():
            self.check()
        self._sent = self._wanted
        if int(values.pop()) & _OVERLOAD:
            raise CalibrationError(f"{self.role} is overloaded on its {values[-1]:g} dBV range: attenuate the signal")
        return values


class NoiseTestSet(Driver):
    """A system that measures PM and AM noise directly."""

    def measure(self, kind: str, offsets: Sequence[float], averages: int) -> list[float]:
        """`kind` is PM or AM. In dBc/Hz."""
        self.send(f":AVERage:COUNt {averages}")
        self.resource.timeout = min(30_000 + 3000 * averages / (_RESOLUTION * min(offsets)), LONGEST_TIMEOUT)
        return self.numbers(f":MEASure:{kind}? {','.join(f'{offset:.9g}' for offset in offsets)}", len(offsets))

    def temperature(self) -> float:
        """Of its room, in °C."""
        return self.number(":MEASure:TEMPerature?")
