"""Rigol .wfm of the DS1000 to DS6000 and DHO families, and the .bin of the MSO5000 to MSO8000."""

import io
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import Capture, even_table
from calcore.formats.waveforms.libraries import library, parsing
from calcore.formats.waveforms.table import Table

KIND = "a Rigol waveform file"
_DHO = b"\x02\x00\x00\x00"
_MARKS = (b"\xa5\xa5\xa4\x01", b"\xa1\xa5\x00\x00", b"\xa5\xa5\x00\x00", b"\xa5\xa5\x38\x00", b"\x01\xff\xff\xff", _DHO)


def is_rigol(head: bytes) -> bool:
    return head[:4] in _MARKS or (head[:4] == b"RG01" and b"\0" in head[4:16])


def read_rigol(path: Path) -> Capture:
    module = library("RigolWFM.wfm", KIND)
    with path.open("rb") as file:
        model = "DHO" if file.read(4) == _DHO else "auto"  # which the library would tell only from the file's name
    with parsing(KIND), redirect_stderr(io.StringIO()):  # it prints its own advice
        waveform = module.Wfm.from_file(str(path), model)
    capture = Capture()
    for channel in waveform.channels:
        if channel.volts is not None and len(channel.volts):
            capture.add(f"CH{channel.channel_number}", partial(_table, channel, waveform.header_name))
    if not capture.channels:
        raise InputError(f"is {KIND} with no analogue channel")
    return capture


def _table(channel: Any, model: str) -> list[Table]:
    limits.check_size(len(channel.volts))
    unit = {"a": "A", "w": "W"}.get(getattr(channel.unit, "name", ""), "V")
    return [even_table(channel.volts, unit, channel.seconds_per_point, channel.times[0], model)]
