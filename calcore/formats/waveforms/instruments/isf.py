"""Tektronix internal save format: the replies to WFMOutpre? and CURVe?, once for each channel."""

import math
import re
from pathlib import Path

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import ENVELOPE
from calcore.formats.waveforms.cells import parse_unit
from calcore.formats.waveforms.table import Label, Settings, Table

_CURVE = re.compile(rb":CURVE? +", re.IGNORECASE)
_FIELD = re.compile(r'([A-Za-z_]+) +("[^"]*"|[^;]*)')
_PREAMBLE_BYTES = 8192


def is_isf(head: bytes) -> bool:
    return bool(re.match(rb"\s*:?WFM(P|O)", head, re.IGNORECASE))


def read_isf(path: Path) -> Table:
    data = path.read_bytes()
    curves: list[tuple[Floats, Label, Settings]] = []
    warnings: list[str] = []
    position = 0
    while len(curves) < 64 and (match := _CURVE.search(data, position, position + _PREAMBLE_BYTES)):
        preamble = _Preamble(data[position : match.start()].decode("latin-1"))
        codes, position = _codes(data, match.end(), preamble)
        limits.check_size(codes.size, len(curves) + 1)
        volts = (codes - preamble.number("YOF", 0.0)) * preamble.number("YMU") + preamble.number("YZE", 0.0)
        interval = preamble.number("XIN")
        start = preamble.number("XZE", 0.0) - preamble.number("PT_O", 0.0) * interval
        if preamble.text("PT_F").upper().startswith("ENV"):
            volts, interval = (volts[: volts.size // 2 * 2 : 2] + volts[1::2]) / 2, 2 * interval
            warnings.append(ENVELOPE)
        if preamble.text("XUN", "s").lower() != "s" or interval <= 0:
            raise InputError(f"its samples are {interval:g} {preamble.text('XUN')} apart, so it is no record in time")
        unit = preamble.text("YUN", "V")
        label = Label(preamble.text("WFI").partition(",")[0].strip(), parse_unit(unit), unit)
        curves.append((volts, label, Settings(interval, start, volts.size)))
    if not curves:
        raise InputError("has a Tektronix preamble but no :CURVE data")
    if any(settings != curves[0][2] for _, _, settings in curves):
        raise InputError("its channels have different time axes. Save each to a file of its own")
    values = np.column_stack([volts for volts, _, _ in curves])
    return Table(values, [label for _, label, _ in curves], curves[0][2], warnings=warnings)


class _Preamble:
    """Fields by the short form of their names, with which the long form begins."""

    def __init__(self, text: str) -> None:
        self.fields = [(key.upper(), value.strip().strip('"')) for key, value in _FIELD.findall(text)]

    def text(self, short: str, default: str = "") -> str:
        return next((value for key, value in reversed(self.fields) if key.startswith(short)), default)

    def number(self, short: str, default: float = math.nan) -> float:
        try:
            value = float(self.text(short) or default)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"its preamble has no number for {short}")
        return value


def _codes(data: bytes, position: int, preamble: _Preamble) -> tuple[Floats, int]:
    """The converter's codes, infinite at its rails, and the position after them."""
    if preamble.text("ENC").upper().startswith("ASC"):
        limits.check_size(data.count(b",", position))
        text = re.compile(rb"[^:;]*").match(data, position)
        try:
            return np.array(text[0].strip().split(b",") if text else [], dtype=float), len(data)
        except ValueError as error:
            raise InputError(f"its ASCII curve is damaged: {str(error)[:80]}") from error
    digits = data[position + 1 : position + 2]
    begin = position + 2 + (int(digits) if digits.isdigit() else 0)
    if data[position : position + 1] != b"#" or not data[position + 2 : begin].isdigit():
        raise InputError(f"byte {position}: the curve does not start with the length of its block")
    length, width = int(data[position + 2 : begin]), int(preamble.number("BYT_N"))
    kind = {"RI": "i", "RP": "u", "FP": "f"}.get(preamble.text("BN_F", "RI").upper())
    if kind is None or width not in ((4, 8) if kind == "f" else (1, 2, 4, 8)):
        raise InputError(f"its samples are of an unknown format: {preamble.text('BN_F')!r} in {width} bytes")
    limits.check_size(length // width)
    if begin + length > len(data):
        raise InputError(f"is cut short: its curve has {len(data) - begin} of {length} bytes")
    order = "<" if preamble.text("BYT_O").upper() == "LSB" else ">"
    raw = np.frombuffer(data, f"{order}{kind}{width}", length // width, begin)
    codes = raw.astype(float)
    if kind != "f":
        # An 8-bit converter fills the high byte only, and its rails are ±127.
        rails, step = np.iinfo(raw.dtype), 256 ** (width - 1)
        codes[raw > rails.max - step] = math.inf
        codes[raw <= rails.min + (step if kind == "i" else 0)] = -math.inf
    return codes, begin + length
