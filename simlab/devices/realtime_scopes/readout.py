"""The :WAVeform, :MEASure and :MARKer subsystems of the InfiniiVision dialect."""

import math
from typing import Any

import numpy as np

from simlab.devices.realtime_scopes.panel import SOURCES
from simlab.devices.scope_parts.cursors import CursorCommands
from simlab.devices.scope_parts.measurements import MEASUREMENTS, Measurements
from simlab.devices.scope_parts.record import Record, Screen
from simlab.physics.arrays import Floats
from simlab.scpi.commands import Command, Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number, Reply, listed

SCREEN_POINTS = 1000  # of the record that measurements and cursors work on, and the places that a cursor can take

_FAILED = "+9.9E+37"
_FORMATS = {"BYTE": (0, 8), "WORD": (1, 16), "ASC": (4, 16)}  # the number in the preamble, and bits
_TYPES = {"NORM": 0, "PEAK": 1, "AVER": 2, "HRES": 3}
_WORDS = Choice(*SOURCES, "DISPlay", "DC")
_OTHER_SOURCES = ("FUNCtion", "MATH", "FFT", "ABUS", "EXTernal", "WMEMory1", "WMEMory2")


def long_block(data: bytes) -> bytes:
    """This dialect always gives a block's length in eight digits, and drivers rely on it."""
    return b"#8%08d%s" % (len(data), data)


def _reading(value: float) -> Reply:
    return value if math.isfinite(value) else _FAILED


def _queries() -> Any:
    def every() -> None: ...

    def field(header: str, index: int) -> Any:
        return command(f"WAVeform:{header}?")(lambda scope: scope.preamble_fields()[index])

    def measurement(name: str) -> Any:
        def measure(scope: "Readout", *words: str) -> Reply:
            """A measurement of the record on screen."""
            source = next((word for word in words if word.startswith("CHAN")), scope.measure_source)
            return _reading(MEASUREMENTS[name](scope.measurements(source)))

        words = (_WORDS,) * 3
        shown = Command(f"MEASure:{name}", lambda *_: None, words, 3, summary="Accepted: nothing is kept on screen.")
        return [Command(f"MEASure:{name}?", measure, words, 3, summary=measure.__doc__ or ""), shown]

    headers = ("COUNt", "XINCrement", "XORigin", "XREFerence", "YINCrement", "YORigin", "YREFerence")
    fields = [entry for index, header in enumerate(headers, 3) for entry in field(header, index).commands]
    every.__dict__["commands"] = fields + [entry for name in MEASUREMENTS for entry in measurement(name)]
    return every


class Readout(CursorCommands):
    """Transfers and measures what `record` gives. Of the waveform sources, only the channels hold data."""

    source = Setting("WAVeform:SOURce", choices=(*SOURCES, *_OTHER_SOURCES), reset="CHAN1")
    format = Setting("WAVeform:FORMat", choices=("ASCii", "BYTE", "WORD"), reset="BYTE")
    byte_order = Setting("WAVeform:BYTeorder", choices=("MSBFirst", "LSBFirst"), reset="MSBF")
    unsigned = Setting("WAVeform:UNSigned", reset=True)
    points = Setting("WAVeform:POINts", limits=(100, 1_000_000), reset=1000)
    points_mode = Setting("WAVeform:POINts:MODE", choices=("NORMal", "MAXimum", "RAW"), reset="NORM")
    acquisition = Setting("ACQuire:TYPE", choices=("NORMal", "AVERage", "HRESolution", "PEAK"), reset="NORM")
    measure_source = Setting("MEASure:SOURce", choices=SOURCES, reset="CHAN1")
    cursor_mode = Setting("MARKer:MODE", choices=("OFF", "MANual", "WAVeform"), reset="OFF")
    cursor_source1 = Setting("MARKer:X1Y1source", choices=SOURCES, reset="CHAN1")
    cursor_source2 = Setting("MARKer:X2Y2source", choices=SOURCES, reset="CHAN1")

    def record(self, number: int, points: int = SCREEN_POINTS) -> Record:
        """A channel's waveform, as at the probe's tip."""
        raise NotImplementedError

    def screen(self, number: int, points: int) -> Screen:
        """That of the record that `record` would give."""
        raise NotImplementedError

    @property
    def _channel(self) -> int:
        if not self.source.startswith("CHAN"):
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, f"{self.source} holds no waveform: only channels are simulated")
        return int(self.source[-1])

    def preamble_fields(self) -> list[Reply]:
        screen, (number, bits) = self.screen(self._channel, self.points), _FORMATS[self.format]
        middle = 2 ** (bits - 1) * (self.unsigned or self.format == "ASC")
        return [
            *(number, _TYPES[self.acquisition], screen.points, max(screen.averages, 1)),
            *(screen.interval, screen.start, 0, screen.height / 2**bits, screen.centre, middle),
        ]

    @command("WAVeform:PREamble?")
    def _preamble(self) -> bytes:
        """The ten fields that scale the data."""
        return listed(*self.preamble_fields())

    @command("WAVeform:TYPE?")
    def _type(self) -> str:
        return self.acquisition

    @command("WAVeform:DATA?")
    def _data(self) -> bytes:
        """Volts as text, or codes, in a block. Code 1 is clipped low and the highest clipped high."""
        record, bits = self.record(self._channel, self.points), _FORMATS[self.format][1]
        step, half = record.screen.height / 2**bits, 2 ** (bits - 1)
        codes = np.rint((record.volts - record.screen.centre) / step).clip(1 - half, half - 1)
        if self.format == "ASC":
            return long_block(",".join(f"{v: .5e}" for v in (record.screen.centre + codes * step).tolist()).encode())
        dtype = f"{'>' if self.byte_order == 'MSBF' else '<'}{'u' if self.unsigned else 'i'}{bits // 8}"
        return long_block((codes + half * self.unsigned).astype(dtype).tobytes())

    def measurements(self, source: str) -> Measurements:
        return Measurements(self.record(int(source[-1]), SCREEN_POINTS))

    _queries = _queries()

    @command("MEASure:TEDGe?", Number(limits=(-20, 20), integer=True), Choice(*SOURCES), optional=1)
    def _edge_time(self, occurrence: int, source: str | None = None) -> Reply:
        """When the n-th rising (+n) or falling (-n) edge passes its middle."""
        made = self.measurements(source or self.measure_source)
        return _reading(made.edge_time(occurrence >= 0, max(abs(occurrence), 1), 50))

    @command("MEASure:CLEar")
    def _clear_measurements(self) -> None:
        """Accepted: no measurement is kept on screen."""

    def _place(self, instant: float) -> tuple[int, float]:
        """The point of the screen that a cursor snaps to, and its time."""
        if self.cursor_mode == "OFF":
            raise ScpiError(Code.SETTINGS_CONFLICT, "the cursors are off: use :MARKer:MODE")
        screen = self.screen(int(self.cursor_source1[-1]), SCREEN_POINTS)
        index = min(max(round((instant - screen.start) / screen.interval), 0), SCREEN_POINTS - 1)
        return index, screen.start + index * screen.interval

    def _levels(self) -> tuple[float, float]:
        """Where they were put or, in the mode WAVeform, where the waveform is at the time cursors."""
        first, second = self._place(self.cursor_x1)[0], self._place(self.cursor_x2)[0]
        if self.cursor_mode != "WAV":
            return self.cursor_y1, self.cursor_y2
        sources = self.cursor_source1, self.cursor_source2
        volts = {source: self.under_cursors(source) for source in dict.fromkeys(sources)}
        return float(volts[sources[0]][first]), float(volts[sources[1]][second])

    def under_cursors(self, source: str) -> Floats:
        """The voltage at each place that a cursor can take."""
        volts = self.measurements(source).volts
        return volts[np.arange(SCREEN_POINTS) * volts.size // SCREEN_POINTS]

    @command("MARKer:XDELta?")
    def _time_between_cursors(self) -> float:
        """X2 less X1."""
        return self._place(self.cursor_x2)[1] - self._place(self.cursor_x1)[1]

    @command("MARKer:YDELta?")
    def _volts_between_cursors(self) -> float:
        """Y2 less Y1."""
        first, second = self._levels()
        return second - first

    @command("MARKer:Y1Position?")
    def _first_level(self) -> float:
        return self._levels()[0] if self.cursor_mode == "WAV" else self.cursor_y1

    @command("MARKer:Y2Position?")
    def _second_level(self) -> float:
        return self._levels()[1] if self.cursor_mode == "WAV" else self.cursor_y2
