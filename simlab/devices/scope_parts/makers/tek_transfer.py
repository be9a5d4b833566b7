"""Waveform transfer on Tektronix oscilloscopes: DATa, WFMOutpre and CURVe."""

import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from simlab.devices.scope_parts.makers.tektronix import CHANNEL, Joined, Tektronix
from simlab.devices.scope_parts.record import Screen
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import queries
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Keyword, block, encode, quoted

# The encoding, number format and byte order of each.
_ENCODINGS = {
    "ASCIi": ("ASC", "RI", "MSB"),
    "RIBinary": ("BIN", "RI", "MSB"),
    "RPBinary": ("BIN", "RP", "MSB"),
    "FPBinary": ("BIN", "FP", "MSB"),
    "SRIbinary": ("BIN", "RI", "LSB"),
    "SRPbinary": ("BIN", "RP", "LSB"),
    "SFPbinary": ("BIN", "FP", "LSB"),
    "FAStest": ("BIN", "RI", "MSB"),
    "ASCii": ("ASC", "RI", "MSB"),
}
_LAST = 2**31 - 1


def prefixed(value: float, unit: str) -> str:
    """Such as 200.0mV."""
    power = min(max(math.floor(math.log10(value) / 3 + 1e-9), -4), 1)
    return f"{value / 1000.0**power:#.4g}{'pnum k'[power + 4].strip()}{unit}"


def preamble_queries(root: str) -> Any:
    """The fields of the preamble that cannot be set."""
    fields = {
        "NR_Pt": lambda s: s.transferred_screen().points,
        "PT_Fmt": lambda s: s.point_format(),
        "PT_Off": lambda _: 0,
        "XINcr": lambda s: s.transferred_screen().interval,
        "XUNit": lambda _: '"s"',
        "XZEro": lambda s: s.transferred_screen().start,
        "YMUlt": lambda s: s.scaling()[0],
        "YOFf": lambda s: s.scaling()[1],
        "YZEro": lambda s: s.scaling()[2],
        "YUNit": lambda _: '"V"',
        "WFId": lambda s: quoted(s.waveform_id(s.data_channels()[0])),
    }
    return queries({f"{root}:{name}?": get for name, get in fields.items()}, "A field of the preamble.")


class TekTransfer(Tektronix):
    """The preamble is that of the first source, and of the points from `DATa:STARt` to `DATa:STOP`."""

    number_formats: ClassVar[tuple[str, ...]] = ("RI", "FP")

    data_start = Setting("DATa:STARt", limits=(1, _LAST), reset=1)
    data_stop = Setting("DATa:STOP", limits=(1, _LAST), reset=_LAST)
    encoding = Setting("WFMOutpre:ENCdg", choices=("BINary", "ASCii"), reset="BIN")
    number_format = Setting("WFMOutpre:BN_Fmt", choices=number_formats, reset="RI")
    first_byte = Setting("WFMOutpre:BYT_Or", choices=("MSB", "LSB"), reset="MSB")
    output_preamble = preamble_queries("WFMOutpre")
    word_size = queries(
        {"WFMOutpre:BYT_Nr?": lambda s: s.byte_count(), "WFMOutpre:BIT_Nr?": lambda s: 8 * s.byte_count()},
        "A field of the preamble.",
    )

    def whole_screen(self, channel: int) -> Screen:
        """That of the record which `codes` would give."""
        raise NotImplementedError

    def codes(self, channel: int) -> np.ndarray:
        """The channel's whole record, in the number format."""
        raise NotImplementedError

    def scaling(self) -> tuple[float, float, float]:
        """Volts for one code, the code of the reference voltage, and that voltage."""
        raise NotImplementedError

    def byte_count(self) -> int:
        raise NotImplementedError

    def waveform_id(self, channel: int) -> str:
        raise NotImplementedError

    def point_format(self) -> str:
        return "Y"

    def data_channels(self) -> tuple[int, ...]:
        return self.settings.get(("data sources",), (1,))  # type: ignore[no-any-return]

    def _part(self, points: int) -> slice:
        first, last = sorted((min(self.data_start, points), min(self.data_stop, points)))
        return slice(first - 1, last)

    def transferred_screen(self) -> Screen:
        screen = self.whole_screen(self.data_channels()[0])
        part = self._part(screen.points)
        if (count := part.stop - part.start) == screen.points:
            return screen
        return replace(
            screen, start=screen.start + part.start * screen.interval, duration=count * screen.interval, points=count
        )

    @command("DATa:SOUrce", *[CHANNEL] * 4, optional=3)
    def _choose_sources(self, *sources: str) -> None:
        """The channels that `CURVe?` sends."""
        self.settings["data sources",] = tuple(sorted({int(source[-1]) for source in sources}))

    @command("DATa:SOUrce?")
    def _sources(self) -> str:
        return ",".join(f"CH{channel}" for channel in self.data_channels())

    @command("DATa:ENCdg", Choice(*_ENCODINGS))
    def _choose_encoding(self, name: Keyword) -> None:
        """Sets the encoding, the number format and the byte order together."""
        encoding, numbers, order = next(forms for word, forms in _ENCODINGS.items() if word.upper() == name.long)
        if numbers not in self.number_formats:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"this instrument has no {name.long}")
        self.encoding, self.number_format, self.first_byte = encoding, numbers, order

    @command("DATa:ENCdg?")
    def _encoding(self) -> str:
        forms = self.encoding, self.number_format, self.first_byte
        return Keyword(next((word for word, own in _ENCODINGS.items() if own == forms), "ASCIi"))

    @command("DATa", Choice("INIT"))
    def _initialise_data(self, _: str) -> None:
        """Return the DATa settings to their reset values."""
        for name in ("data sources", "data_start", "data_stop", "encoding", "number_format", "first_byte", "width"):
            self.settings.pop((name,), None)

    @command("CURVe?")
    def _curve(self) -> bytes:
        """The record of each source, as text or in a block."""
        return b";".join(map(self._curve_of, self.data_channels()))

    def _curve_of(self, channel: int) -> bytes:
        codes = self.codes(channel)
        codes, floating = codes[self._part(codes.size)], self.number_format == "FP"
        if self.encoding == "ASC":
            return ",".join(map("{:.6E}".format if floating else "{:.0f}".format, (codes + 0.0).tolist())).encode()
        kind = {"RI": "i", "RP": "u", "FP": "f"}[self.number_format]
        return block(codes.astype(f"{'>' if self.first_byte == 'MSB' else '<'}{kind}{self.byte_count()}").tobytes())

    @command("WAVFrm?")
    def _preamble_and_curve(self) -> Joined:
        """`WFMOutpre?` and then `CURVe?`."""
        curve = self.joined([(":CURVE" if self.is_verbose() else ":CURV", self._curve())])
        return Joined(encode(self.ask_itself("WFMOutpre")) + b";" + curve)
