"""The :WAVeform and :MEASure subsystems of the 86100 dialect, for any oscilloscope that can supply records."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from simlab.devices.device import Device
from simlab.devices.scope_parts.measurements import MEASUREMENTS, Measurements
from simlab.devices.scope_parts.record import Record, Screen
from simlab.scpi.commands import Setting, command
from simlab.scpi.parameters import Choice, Number, Reply, block, listed, quoted

CHANNELS = (1, 2)
SOURCES = tuple(f"CHANnel{channel}" for channel in CHANNELS)
SOURCE = Choice(*SOURCES)
FAILED = "9.99999E+37"

_SWITCHED_ON = datetime(2000, 1, 1, 8)  # the simulated calendar
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class _Encoding:
    number: int  # in the preamble
    dtype: str
    top: int  # the code at the top of the screen
    clipped_high: int
    clipped_low: int


_ENCODINGS = {
    "ASC": _Encoding(0, "", 30720, 0, 0),
    "BYTE": _Encoding(1, "i1", 124, 127, 126),
    "WORD": _Encoding(2, "i2", 30720, 32256, 31744),
}


def calendar_time(seconds: float) -> datetime:
    """The date and time that an instrument shows, so long after it was switched on."""
    return _SWITCHED_ON + timedelta(seconds=seconds % 1e11)


def channel_of(source: str) -> int:
    return int(source[-1])


def reading(value: float) -> Reply:
    """A measurement, or the dialect's word for one that failed."""
    return value if math.isfinite(value) else FAILED


def _preamble_field(header: str, index: int) -> Any:
    @command(f"WAVeform:{header}?")
    def field(scope: "RecordCommands") -> Reply:
        """One field of the preamble."""
        return scope.preamble_fields()[index]

    return field


def _measurement_queries() -> Any:
    def query(name: str) -> Any:
        # VAVerage and VRMS take the area, and VRMS the coupling, before the source; all are optional here.
        words = Choice(*SOURCES, "DISPlay", "DC") if name in ("VAVerage", "VRMS") else SOURCE
        count = {"VAVerage": 2, "VRMS": 3}.get(name, 1)

        @command(f"MEASure:{name}?", *[words] * count, optional=count)
        def measure(scope: "RecordCommands", *arguments: str) -> Reply:
            """A measurement of the record on screen."""
            source = next((word for word in arguments if word.startswith("CHAN")), None)
            return reading(MEASUREMENTS[name](scope.measurements(source)))

        return measure

    def every() -> None: ...

    every.__dict__["commands"] = [entry for name in MEASUREMENTS for entry in query(name).commands]
    return every


class RecordCommands(Device):
    """Transfers and measures what `record` gives."""

    source = Setting("WAVeform:SOURce", choices=SOURCES, reset="CHAN1")
    format = Setting("WAVeform:FORMat", choices=("ASCii", "BYTE", "WORD"), reset="ASC")
    byte_order = Setting("WAVeform:BYTeorder", choices=("MSBFirst", "LSBFirst"), reset="MSBF")
    measure_source = Setting("MEASure:SOURce", choices=SOURCES, reset="CHAN1")

    def record(self, channel: int) -> Record:
        """The channel's waveform."""
        raise NotImplementedError

    def description(self, channel: int) -> tuple[Screen, float, str, float]:
        """The screen and time of the record that `record` would give, the channel's module and its bandwidth."""
        raise NotImplementedError

    def preamble_fields(self) -> list[Reply]:
        screen, acquired, module, bandwidth = self.description(channel_of(self.source))
        encoding = _ENCODINGS[self.format]
        when = calendar_time(acquired)
        return [
            *(encoding.number, 2 if screen.averages else 1, screen.points, max(screen.averages, 1)),
            *(screen.interval, screen.start, 0, screen.height / (2 * encoding.top), screen.centre, 0),
            2,  # coupling: 50 Ω
            *(screen.duration, screen.start, screen.height, screen.centre),
            quoted(f"{when.day:02d} {_MONTHS[when.month - 1]} {when.year}"),
            quoted(f"{when:%H:%M:%S}:{when.microsecond // 10000:02d}"),
            quoted(f"{self.spec.model.upper()}:{self.serial}"),
            quoted(module),
            *(2, 100, 2, 1),  # sequential sampling, complete, seconds, volts
            *(bandwidth, 0.0),
        ]

    @command("WAVeform:PREamble?")
    def preamble(self) -> bytes:
        """The 25 fields that scale the data."""
        return listed(*self.preamble_fields())

    _points, _count = _preamble_field("POINts", 2), _preamble_field("COUNt", 3)
    _x_increment, _y_increment = _preamble_field("XINCrement", 4), _preamble_field("YINCrement", 7)
    _x_origin, _y_origin = _preamble_field("XORigin", 5), _preamble_field("YORigin", 8)
    _x_reference, _y_reference = _preamble_field("XREFerence", 6), _preamble_field("YREFerence", 9)
    _x_range, _y_range = _preamble_field("XRANge", 11), _preamble_field("YRANge", 13)
    _x_display, _y_display = _preamble_field("XDISplay", 12), _preamble_field("YDISplay", 14)

    @command("WAVeform:XUNits?")
    def _x_units(self) -> str:
        return "SECOND"

    @command("WAVeform:YUNits?")
    def _y_units(self) -> str:
        return "VOLT"

    @command("WAVeform:TYPE?")
    def _type(self) -> str:
        """AVER or RAW."""
        return "AVER" if self.description(channel_of(self.source))[0].averages else "RAW"

    @command("WAVeform:DATA?")
    def data(self) -> bytes:
        """The record: volts as text, or codes in a binary block."""
        record, encoding = self.record(channel_of(self.source)), _ENCODINGS[self.format]
        screen = record.screen
        step = screen.height / (2 * encoding.top)
        codes = np.rint((record.volts - screen.centre) / step)
        high, low = record.volts > screen.top, record.volts < screen.bottom
        if not encoding.dtype:
            words = [f"{volts:.6E}" for volts in (screen.centre + codes * step).tolist()]
            for index in np.flatnonzero(high | low):
                words[index] = "99.999E+33" if high[index] else "99.999E+30"
            return ",".join(words).encode()
        codes[high], codes[low] = encoding.clipped_high, encoding.clipped_low
        return block(codes.astype((">" if self.byte_order == "MSBF" else "<") + encoding.dtype).tobytes())

    def measurements(self, source: str | None) -> Measurements:
        return Measurements(self.record(channel_of(source or self.measure_source)))

    _measure = _measurement_queries()

    @command(
        "MEASure:TEDGe?", Choice("UPPer", "MIDDle", "LOWer"), Number(limits=(-20, 20), integer=True), SOURCE, optional=1
    )
    def edge_time(self, threshold: str, occurrence: int, source: str | None = None) -> Reply:
        """When the n-th rising (+n) or falling (-n) edge passes a threshold."""
        percent = {"LOW": 10, "MIDD": 50, "UPP": 90}[threshold]
        return reading(self.measurements(source).edge_time(occurrence >= 0, max(abs(occurrence), 1), percent))

    @command("MEASure:VTIMe?", Number("s"), SOURCE, optional=1)
    def volts_at(self, instant: float, source: str | None = None) -> Reply:
        """The voltage at an instant."""
        made = self.measurements(source)
        return reading(float(np.interp(instant, made.time, made.volts, left=math.nan, right=math.nan)))
