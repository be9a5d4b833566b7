"""How an EPM takes a reading: averaging, its trigger system, and the MEASure family."""

import math
import struct
from functools import cached_property

from simlab.devices.meters.keysight_epm.corrections import CHANNEL, SENSE, channel_setting
from simlab.devices.meters.keysight_epm.windows import WINDOWS, Windows
from simlab.scpi.commands import Command, CommandGroup, Setting, command
from simlab.scpi.declarations import linked
from simlab.scpi.errors import Code, ScpiError, Waiting, unsupported
from simlab.scpi.parameters import Boolean, Choice, Number, Reply, Text, block, quoted
from simlab.scpi.status import MEASURING, WAITING_FOR_TRIGGER, Register
from simlab.scpi.values import Value

CHANNEL_BIT = 2  # channel A, in each register that has one bit for a channel

_QUESTIONABLE_POWER = 8
_DYNAMIC_RANGE = 50  # dB
# The automatic number of averages, for each 10 dB above the sensor's least power and each resolution.
_FILTERS = (1, 8, 128, 128), (1, 1, 16, 256), (1, 1, 2, 32), (1, 1, 1, 16), (1, 1, 1, 8)
_FUNCTIONS = {"[:SCALar][:POWer][:AC]": False, "[:SCALar][:POWer][:AC]:RELative": True}


def _measurement_commands() -> CommandGroup:
    def entry(header: str, method: str, relative: bool, summary: str) -> Command:
        def run(meter: "Measurement", n: int, *arguments: str) -> Reply | None:
            meter.take_arguments(n, relative, *arguments)
            reply: Reply | None = getattr(meter, method)(n)
            return reply

        return Command(header, run, (Text(),) * 3, 3, WINDOWS, summary)

    kinds = (
        ("CONFigure<n>{}", "configure", "One reading at a time, at once, with automatic averaging."),
        ("FETCh<n>{}?", "fetch_window", "The last reading, or a new one while the meter runs freely."),
        ("READ<n>{}?", "read_window", "A new reading. Continuous triggering must be off."),
        ("MEASure<n>{}?", "measure", "CONFigure, and then READ?."),
    )
    return CommandGroup(
        *(
            entry(header.format(function), method, relative, summary)
            for header, method, summary in kinds
            for function, relative in _FUNCTIONS.items()
        )
    )


class Measurement(Windows):
    """It runs freely after it is switched on and after `SYSTem:PRESet`, and is idle after `*RST`."""

    automatic_count = Value(True)
    trigger_source = Value("IMM")
    speed = Value(20)  # readings a second
    data_format = Setting("FORMat[:READings][:DATA]", choices=("ASCii", "REAL"), reset="ASC")
    byte_order = Setting("FORMat[:READings]:BORDer", choices=("NORMal", "SWAPped"), reset="NORM")

    _armed = False  # it waits for one trigger
    _calibrated_gain = 1.0

    _measurements = _measurement_commands()
    _averaging = channel_setting("averaging", Boolean(), f"{SENSE}:AVERage[:STATe]")
    _count = channel_setting(
        "count", Number("", (1, 1024), 4, True), f"{SENSE}:AVERage:COUNt", automatic_count=False, averaging=True
    )
    _source = linked(
        "TRIGger<n>[:SEQuence]:SOURce",
        Choice("IMMediate", "BUS", "HOLD"),
        lambda meter, _: meter.trigger_source,
        lambda meter, _, source: meter.set_trigger(source, meter.continuous),
        suffixes=CHANNEL,
    )
    _continuous = linked(
        "INITiate<n>:CONTinuous",
        Boolean(),
        lambda meter, _: meter.continuous,
        lambda meter, _, on: meter.set_trigger(meter.trigger_source, on),
        suffixes=CHANNEL,
    )

    @cached_property
    def questionable_power(self) -> Register:
        return self.status.add_register(self.status.questionable, _QUESTIONABLE_POWER)

    @cached_property
    def measuring(self) -> Register:
        return self.status.add_register(self.status.operation, MEASURING)

    @cached_property
    def awaiting_trigger(self) -> Register:
        return self.status.add_register(self.status.operation, WAITING_FOR_TRIGGER)

    def reset(self) -> None:
        super().reset()
        self._arm(False)

    def reading_time(self) -> float:
        return 1 / self.speed

    def _arm(self, once: bool) -> None:
        self._armed = once
        self.awaiting_trigger.update(CHANNEL_BIT, (once or self.continuous) and self.trigger_source != "IMM")

    def _take_reading(self, initiated: bool = True) -> None:
        if self.averaging and self.automatic_count:
            watts = max(self.indicated(self.site.now, 0.0), 1e-30)
            band = int((10 * math.log10(watts / self.maximum_power) + _DYNAMIC_RANGE) // 10)
            self.count = _FILTERS[min(max(band, 0), len(_FILTERS) - 1)][max(self.digits[1], self.digits[2]) - 1]
        self.measuring.update(CHANNEL_BIT, True)
        self.initiate()
        self.measuring.update(CHANNEL_BIT, False)
        overloaded = self._held == math.inf
        self.questionable_power.update(CHANNEL_BIT, overloaded)
        if overloaded:
            self.status.report(ScpiError(Code.DATA_QUESTIONABLE, "Input Overload"))
        self.check_limits(initiated)

    def _runs_freely(self) -> bool:
        return self.continuous and self.trigger_source == "IMM"

    def watts(self) -> float:
        if self._held is None:
            if not self._runs_freely():
                if self._armed or self.continuous:
                    raise Waiting(ScpiError(Code.TRIGGER_DEADLOCK))
                raise ScpiError(Code.DATA_CORRUPT_OR_STALE)
            self._take_reading(initiated=False)
        assert self._held is not None
        return self.rounded(self._held * self._calibrated_gain) * self.correction()

    def set_trigger(self, source: str, continuous: bool) -> None:
        if self._runs_freely() and not continuous:  # the reading that it has stays valid
            self._take_reading(initiated=False)
        self.trigger_source, self.continuous = source, continuous
        if self._armed and source == "IMM":
            self._take_reading()
        self._arm(self._armed and source != "IMM")

    def take_arguments(self, n: int, relative: bool, expected: str = "", digits: str = "", sources: str = "") -> None:
        """The expected power chooses a range, and this sensor has but one."""
        if sources.replace(" ", "").upper() not in ("", "DEF", "(@1)"):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "there is only the channel (@1)")
        if expected and not expected.upper().startswith("DEF"):
            Number("W" if expected.upper().endswith("W") else "dBm", (-1e3, 1e3)).parse(expected, self)
        if digits and not digits.upper().startswith("DEF"):
            value = Number(limits=(0.001, 4)).parse(digits, self)
            self.digits[n] = round(value if value >= 1 else 1 - math.log10(value))
        if self.relative[n] != relative:
            self.relative[n] = relative

    def configure(self, _: int) -> None:
        self.continuous, self.trigger_source, self.averaging, self.automatic_count = False, "IMM", True, True
        self.invalidate()
        self._arm(False)

    def fetch_window(self, n: int) -> Reply:
        if self._runs_freely():
            self._take_reading(initiated=False)
        value = self.shown(n, self.watts())
        if self.data_format == "ASC":
            return value
        return block(
            struct.pack(">d" if self.byte_order == "NORM" else "<d", value if math.isfinite(value) else 9.91e37)
        )

    def read_window(self, n: int) -> Reply:
        if self.continuous:
            raise ScpiError(Code.INIT_IGNORED)
        if self.trigger_source != "IMM":
            raise ScpiError(Code.TRIGGER_DEADLOCK)
        self._take_reading()
        return self.fetch_window(n)

    def measure(self, n: int) -> Reply:
        self.configure(n)
        return self.read_window(n)

    @command("CONFigure<n>?", suffixes=WINDOWS)
    def _configuration(self, n: int) -> str:
        """The window's function, expected power, resolution and channel."""
        return quoted(f":POW:AC{':REL' if self.relative[n] else ''} {self.real(20.0)},{self.digits[n]},(@1)")

    @command("INITiate<n>[:IMMediate]", suffixes=CHANNEL)
    @command("INITiate<n>[:IMMediate]:ALL", suffixes=CHANNEL)
    def _initiate(self, _: int) -> None:
        """Take one reading, at once or at the next trigger."""
        if self.continuous or self._armed:
            raise ScpiError(Code.INIT_IGNORED)
        if self.trigger_source == "IMM":
            self._take_reading()
        else:
            self.invalidate()
            self._arm(True)

    @command("ABORt<n>", suffixes=CHANNEL)
    def _abort(self, _: int) -> None:
        """Stop waiting for a trigger."""
        self._arm(False)

    @command("TRIGger<n>[:SEQuence][:IMMediate]", suffixes=CHANNEL)
    def _trigger_now(self, _: int = 1) -> None:
        """A trigger, whatever the source is."""
        if not (self._armed or self.continuous):
            raise ScpiError(Code.TRIGGER_IGNORED)
        self._take_reading(initiated=self._armed)
        self._arm(False)

    def trigger(self) -> None:
        if self.trigger_source != "BUS":
            raise ScpiError(Code.TRIGGER_IGNORED)
        self._trigger_now()

    @command(f"{SENSE}:AVERage:COUNt:AUTO", Text(), suffixes=CHANNEL)
    def _set_automatic_count(self, _: int, word: str) -> None:
        """ON chooses the count by the power and the resolution, and switches averaging on."""
        if word.upper() != "ONCE":
            self.automatic_count = Boolean().parse(word, self)
            self.averaging |= self.automatic_count

    @command(f"{SENSE}:AVERage:COUNt:AUTO?", suffixes=CHANNEL)
    def _count_is_automatic(self, _: int) -> bool:
        return self.automatic_count

    @command(f"{SENSE}:SPEed", Number("", (20, 200), 20, True), suffixes=CHANNEL)
    def _set_speed(self, _: int, speed: int) -> None:
        """20 or 40 readings a second. The faster ones are noisier."""
        if speed == 200:
            raise unsupported("200 readings a second, which need an E-series sensor")
        if speed not in (20, 40):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "expected 20|40|200")
        self.speed = speed

    @command(f"{SENSE}:SPEed?", suffixes=CHANNEL)
    def _speed(self, _: int) -> int:
        return self.speed

    @command(f"{SENSE}:MRATe", Choice("NORMal", "DOUBle", "FAST"), suffixes=CHANNEL)
    def _set_rate(self, n: int, rate: str) -> None:
        """The speed, as the N1913A names it."""
        self._set_speed(n, {"NORM": 20, "DOUB": 40, "FAST": 200}[rate])

    @command(f"{SENSE}:MRATe?", suffixes=CHANNEL)
    def _rate(self, _: int) -> str:
        return "NORM" if self.speed == 20 else "DOUB"
