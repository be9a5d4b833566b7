"""A four-channel real-time oscilloscope, in the dialect of the Keysight Infiniium series."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from simlab.devices.realtime_scopes.front_end import HEIGHT, WIDTH
from simlab.devices.realtime_scopes.infiniium_panel import SOURCES, InfiniiumPanel
from simlab.devices.realtime_scopes.readout import SCREEN_POINTS
from simlab.devices.realtime_scopes.realtime_scope import RealtimeScope
from simlab.devices.scope_parts.measurements import MEASUREMENTS, Measurements
from simlab.scpi.commands import Command, Setting, SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Reply, block, encode, listed, quoted
from simlab.scpi.parser import Unit

_FAILED = "9.99999E+37"
_FORMATS = {"ASC": (0, 16), "BYTE": (1, 8), "WORD": (2, 16)}  # the number in the preamble, and bits
_MODES = {"RTIM": 0, "HRES": 0, "PDET": 3}
_COUPLINGS = {"AC": 0, "DC": 1, "DC50": 2}
_FUNCTIONS = tuple(range(1, 17))
_CODES = 30720 / 32768  # the share of the codes that the screen takes; those beyond mark clipping
_WORDS = Choice(*SOURCES, "DISPlay", "CYCLe", "AC", "DC")


def _slew_rate(made: Measurements) -> float:
    if not made.edges:
        return math.nan
    rising, start, _, end = made.edges[0]
    return (0.8 if rising else -0.8) * made.amplitude / (end - start)


_MEASUREMENTS: dict[str, Callable[[Measurements], float]] = MEASUREMENTS | {
    "VLOWer": lambda m: m.base + 0.1 * m.amplitude,
    "VMIDdle": lambda m: m.base + 0.5 * m.amplitude,
    "VUPPer": lambda m: m.base + 0.9 * m.amplitude,
    "VOVershoot": lambda m: m.shoot(after=True) * m.amplitude / 100,
    "SLEWrate": _slew_rate,
}


def _mean(made: Measurements, name: str, words: tuple[str, ...]) -> float:
    """VAVerage or VRMS, of the record or of its first cycle."""
    volts = made.volts
    if "CYCL" in words:
        if math.isnan(made.period):
            return math.nan
        volts = np.interp(made.edges[0][2] + made.period * (np.arange(4096) + 0.5) / 4096, made.time, volts)
    if name == "VAVerage":
        return float(volts.mean())
    return float(volts.std()) if "AC" in words else math.sqrt(np.mean(volts**2))


def _measurement_commands() -> Any:
    def every() -> None: ...

    def pair(name: str) -> list[Command]:
        def measure(scope: "InfiniiumScope", *words: str) -> Reply:
            made = scope.measurements(next((word for word in words if word.startswith("CHAN")), scope.measure_source))
            value = _mean(made, name, words) if name in ("VAVerage", "VRMS") else _MEASUREMENTS[name](made)
            return value if math.isfinite(value) else _FAILED

        return [
            Command(f"MEASure:{name}?", measure, (_WORDS,) * 3, 3, summary="A measurement of the record."),
            Command(
                f"MEASure:{name}", lambda *_: None, (_WORDS,) * 3, 3, summary="Accepted: nothing is kept on screen."
            ),
        ]

    every.__dict__["commands"] = [entry for name in _MEASUREMENTS for entry in pair(name)]
    return every


class InfiniiumScope(InfiniiumPanel):
    """A change of scale or timebase discards the records, so that a preamble always fits the next data."""

    kind = "infiniium-scope"
    without_commands: ClassVar = RealtimeScope  # what another maker's dialect builds on

    headers = Setting("SYSTem:HEADer", reset=False)
    source = Setting("WAVeform:SOURce", choices=(*SOURCES, *(f"FUNCtion{n}" for n in _FUNCTIONS)), reset="CHAN1")
    format = Setting("WAVeform:FORMat", choices=("ASCii", "BYTE", "WORD"), reset="ASC")
    streaming = Setting("WAVeform:STReaming", reset=False)
    measure_source = Setting("MEASure:SOURce", choices=SOURCES, reset="CHAN1")
    function_shown = SuffixedSetting("FUNCtion<n>:DISPlay", suffixes=_FUNCTIONS, choices=("0", "OFF"), reset="0")

    _measurements = _measurement_commands()

    def _scaling(self) -> tuple[Any, ...]:
        return self._sweep().start, self._sweep().duration, self.record_points, *map(self.channel, self.channels)

    def execute(self, unit: Unit) -> Reply | None:
        before = self._scaling() if self._captures and not unit.query else None
        reply = super().execute(unit)
        if before and before != self._scaling():
            self._captures.clear()
        if reply is None or not self.headers or unit.path[0].startswith("*"):
            return reply
        # The reply of FUNCtion<n>? starts with the last node of the command that defines the function.
        joint = ":" if len(unit.path) == 1 and unit.path[0].startswith("FUNC") else " "
        return encode(f":{unit.header[:-1]}{joint}") + encode(reply)

    def measurements(self, source: str) -> Measurements:
        return Measurements(self.record(int(source[-1]), max(self.record_points, SCREEN_POINTS)))

    def preamble_fields(self) -> list[Reply]:
        n, (form, bits) = self._channel, _FORMATS[self.format]
        screen, width = self.screen(n, self.record_points), WIDTH * self.time_scale
        peak, interpolated = self.acquisition_mode == "PDET", self.record_points > self.depth()
        kind = 2 if screen.averages else 10 if peak else 6 if interpolated else 1
        left = self.position + (screen.start - self.position) * width / screen.duration
        seconds = int(self.site.now)
        return [
            *(form, kind, screen.points, max(screen.averages, 1), screen.interval, screen.start, 0),
            *(screen.height / _CODES / 2**bits, screen.centre, 0, _COUPLINGS[self._input(n)]),
            *(width, left, HEIGHT * self.scale[n], self.offset[n]),
            *(quoted("1 JAN 2000"), quoted(f"{seconds // 3600 % 24:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}")),
            *(quoted(f"{self.spec.model.upper()}:{self.serial}"), _MODES[self.acquisition_mode], 100),
            *(2, 1 if self.units[n] == "VOLT" else 4, self.band(), 0.0),
        ]

    @command("WAVeform:PREamble?")
    def _preamble(self) -> bytes:
        """Twenty-four fields, of which the first ten scale the data."""
        return listed(*self.preamble_fields())

    @command("WAVeform:TYPE?")
    def _type(self) -> str:
        return {1: "RAW", 2: "AVER", 6: "INT", 10: "PDET"}[int(self.preamble_fields()[1])]

    @command("WAVeform:POINts?")
    def _record_length(self) -> int:
        """0 for a function, which holds no waveform."""
        return self.record_points if self.source.startswith("CHAN") else 0

    @command("WAVeform:XUNits?")
    def _time_unit(self) -> str:
        return "SEC"

    @command("WAVeform:YUNits?")
    def _level_unit(self) -> str:
        return str(self.units[self._channel]) if self.source.startswith("CHAN") else "UNKN"

    @command("WAVeform:DATA?")
    def _data(self) -> bytes:
        """Volts as text, or signed codes in a block, which is of indefinite length (#0) while streaming is on."""
        record, bits = self.record(self._channel, self.record_points), _FORMATS[self.format][1]
        step, half = record.screen.height / _CODES / 2**bits, 2 ** (bits - 1)
        codes = np.rint((record.volts - record.screen.centre) / step).clip(-half, half - 1)
        if self.format == "ASC":
            return ",".join(f"{volts:.5E}" for volts in (record.screen.centre + codes * step).tolist()).encode()
        data = codes.astype(f"{'>' if self.byte_order == 'MSBF' else '<'}i{bits // 8}").tobytes()
        return b"#0" + data if self.streaming else block(data)

    @command("RSTate?")
    def _run_state(self) -> str:
        """RUN, STOP, or SING while it waits for one trigger."""
        self._poll()
        return "RUN" if self.running else "SING" if self._armed else "STOP"

    @command("ASTate?")
    def _acquisition_state(self) -> str:
        """ARM, TRIG, ATRIG (sweeping without a trigger) or ADONE."""
        if self._run_state() != "RUN":
            return "ARM" if self._armed else "ADONE"
        return "TRIG" if self.look_for_trigger() else "ATRIG" if self.trigger_sweep == "AUTO" else "ARM"

    @command("ADER?")
    @command("PDER?")
    def _done(self) -> int:
        """1 once a single acquisition is complete."""
        return int(self._run_state() == "STOP" and bool(self._captures))

    @command("FUNCtion<n>?", suffixes=_FUNCTIONS)
    def _function(self, number: int) -> str:
        """The default: functions are not simulated."""
        return "MAGN CHAN1" if self.headers else "CHAN1"

    @command("FUNCtion<n>:DISPlay", Choice("0", "OFF", "1", "ON"), suffixes=_FUNCTIONS)
    def _show_function(self, number: int, state: str) -> None:
        """Only OFF is accepted."""
        if state in ("1", "ON"):
            raise ScpiError(Code.HARDWARE_MISSING, "functions are not simulated")
