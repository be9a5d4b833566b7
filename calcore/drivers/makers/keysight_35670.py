"""The Keysight (HP, Agilent) 35670A dynamic signal analyser."""

import numpy as np

from calcore.arrays import Floats
from calcore.drivers.roles import Tone
from calcore.drivers.scpi import LONGEST_TIMEOUT, Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

_OVERLOAD = 1  # channel 1's bit of STATus:QUEStionable:VOLTage
_ERRORS = 0b111000  # of the standard event register: command, execution and device errors
_POWER_ON = 128
_BESIDE = 7, 17  # bins from a tone, clear of the flat-top window's main lobe, in which its background is read
_MEASURE = ":INIT;*WAI;:VOLT1:RANG?;:STAT:QUES:VOLT:COND?;:CALC1:DATA?"


class Keysight35670(Driver):
    """Channel 1 alone, on trace A. Settings that have changed are sent before the next measurement."""

    identity_pattern = r"(Agilent|Keysight|Hewlett)[^,]*,\s*35670"

    def __init__(self, lab: Lab, role: str = "analyzer", lines: int = 100) -> None:
        super().__init__(lab, role)
        self.lines, self._span, self._duration = lines, 0.0, 0.0
        self._sent: tuple[str, ...] = ()
        self._wanted: tuple[str, ...] = ()
        self._last: Floats = np.zeros(lines + 1)
        # Where the bus marks the end of a reply, a trace can be read in one go, past bytes that look like line feeds.
        if not lab.resources[role].upper().startswith("ASRL") and not lab.resources[role].upper().endswith("SOCKET"):
            self.resource.read_termination = None
        self.send(
            # A self-calibration between two traces would change the gain that their ratio is meant to cancel.
            ":INITiate:CONTinuous OFF;:CALibration:AUTO OFF;:INPut2 OFF;:INPut1:COUPling DC;"
            f":FREQuency:RESolution {lines};STARt 0;:SWEep:OVERlap 0;:AVERage:STATe ON;TYPE RMS;TCONtrol FREeze;"
            ":CALCulate1:FEED 'XFR:POW 1';FORMat MLINear;UNIT:AMPLitude RMS;:FORMat:DATA REAL,64;"
            ":VOLTage1:RANGe 27 DBVRMS"  # ranges are reported in the unit that was last used
        )
        self._widest = self.number(":FREQuency:SPAN? MAXimum")

    def span_for(self, frequency: float) -> float:
        self._sent = ()
        if frequency > self._widest:
            raise CalibrationError(f"{self.role} reaches only {self._widest:g} Hz, and {frequency:g} Hz is needed")
        self.send(f":FREQuency:SPAN {frequency:.9g}")
        span = self.number(":FREQuency:SPAN?")
        return span if span >= frequency * (1 - 1e-9) else 2 * span  # it may take the nearest span

    def configure(self, span: float, averages: int, window: str, unit: str, held: float | None = None) -> None:
        ranging = ":VOLT1:RANG:AUTO ON;AUTO:DIR EITH;" if held is None else f":VOLT1:RANG {held:g} DBVRMS;"
        display = f':WIND1 {window};:CALC1:UNIT:VOLT "{unit}";'
        self._span, self._wanted = (
            span,
            (f":FREQ:SPAN {span:.12g};", f":AVER:COUN {averages};", display, ranging),
        )
        if (duration := averages * self.lines / span) > self._duration:
            self._duration = duration
            self.resource.timeout = min(30_000 + 3000 * duration, LONGEST_TIMEOUT)

    def trace(self) -> tuple[Floats, float]:
        changes = "" if self._wanted is self._sent else "".join([s for s in self._wanted if s not in self._sent])
        message = f"{changes}*ESR?;{_MEASURE}" if changes else _MEASURE
        (*events, level, overloads), self._last = self.repeated(
            message, lambda: self._measure(message, 2 + bool(changes))
        )
        if events and int(events[0]) & _POWER_ON:
            raise CalibrationError(f"{self.role} has been switched off and on, and has lost its settings")
        if events and int(events[0]) & _ERRORS:
            self.check()
        self._sent = self._wanted
        if int(overloads) & _OVERLOAD:
            raise CalibrationError(f"{self.role} is overloaded on its {level:g} dBV range: attenuate the signal")
        return self._last, level

    def tone(self, frequency: float) -> Tone:
        values, level = self.trace()
        if (at := round(frequency * self.lines / self._span)) > self.lines:
            raise CalibrationError(f"{self.role}: {frequency:g} Hz is beyond its span of {self._span:g} Hz")
        near, far = _BESIDE
        beside = values[at + near : at + far] if at + far <= values.size else values[at - far + 1 : at - near + 1]
        power = values.item(at)
        return Tone(power, max(power, 1e-40) / max(sum(beside.tolist()) / beside.size, 1e-40), level)

    def peak(self) -> float:
        return (1 + int(self._last[1:].argmax())) * self._span / self.lines

    def _measure(self, message: str, count: int) -> tuple[list[float], Floats]:
        """`count` numbers, and then the trace."""
        self.resource.write(message)
        *fields, data = self.resource.read_raw().split(b";", count)
        if len(fields) != count:
            raise ValueError(f"expected {count + 1} fields, not {len(fields) + 1}")
        numbers, values = [float(field) for field in fields], self.rest_of_block(data, ">d")
        if values.size != self.lines + 1:
            raise CalibrationError(f"{self.role} gave a trace of {values.size} values, not {self.lines + 1}")
        return numbers, values
