"""LeCroy .trc, templates 1.0 and 2.x, with the segments of a sequence. Its gain includes the probe's factor."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import (
    ENVELOPE,
    Capture,
    at_the_rails,
    check_time_unit,
    even_table,
    in_volts,
    text_of,
)
from calcore.formats.waveforms.libraries import library, parsing
from calcore.formats.waveforms.table import Table

KIND = "a LeCroy .trc file"
_DESCRIPTOR = re.compile(rb"WAVEDESC.{8}LECROY", re.DOTALL)
_IN_TIME, _EXTREMA = (0, 1, 6, 7, 8, 9), 6  # record types


def is_lecroy(head: bytes) -> bool:
    """A file saved from a remote query has the reply's header first."""
    return bool(_DESCRIPTOR.search(head))


def read_lecroy(path: Path) -> Capture:
    data = path.read_bytes()
    data = data[data.index(b"WAVEDESC") :]
    old, order = data[16:26] == b"LECROY_1_0", "le" if data[34:35] == b"\x01" else "be"
    module = library(f"RigolWFM.lecroy_{'1_0' if old else '2_3'}_{order}_trc", KIND)
    with parsing(KIND):
        header = getattr(module, f"Lecroy{'10' if old else '23'}{order.title()}Trc").from_bytes(data).wavedesc
        tables = _segments(header, data, "<" if order == "le" else ">", old)
    source = int(header.wave_source) + (not old)
    return Capture({f"C{source}" if 1 <= source <= 8 else text_of(header.trace_label) or "1": lambda: tables})


def _segments(header: Any, data: bytes, order: str, old: bool) -> list[Table]:
    blocks = [header.wave_descriptor, header.user_text_len, header.trigtime_array_len]
    blocks += [getattr(header, "ris_time_array_len", 0), header.wave_array_1_len, header.wave_array_2_len]
    dtype, count = np.dtype(order + ("i2" if int(header.comm_type) else "i1")), header.wave_array_count
    claimed = sum(blocks[:4]) + max(sum(blocks[4:]), count * dtype.itemsize)
    if min(blocks) < 0 or count < 1 or claimed > len(data):
        raise InputError(f"is cut short: its header claims {claimed:,} bytes, and it has {len(data):,}")
    if int(header.record_type) not in _IN_TIME:
        raise InputError("holds a histogram, a graph or a complex spectrum, and no record in time")
    check_time_unit(text_of(header.hor_unit))
    segments = max(header.subarray_count, 1)
    if count % segments:
        raise InputError(f"its {count:,} samples cannot be {segments:,} segments of equal length")
    limits.check_size(count // segments, segments)
    limits.check_segments(segments)
    offset = -(header.acq_vert_offset if old else header.vertical_offset)
    codes = np.frombuffer(data, dtype, count, sum(blocks[:4]))
    volts, note = in_volts(codes, header.vertical_gain, offset), ""
    if int(header.record_type) == _EXTREMA and blocks[5] == blocks[4]:
        floor = in_volts(np.frombuffer(data, dtype, count, sum(blocks[:5])), header.vertical_gain, offset)
        volts, note = (volts + floor) / 2, ENVELOPE
    if segments == 1 and 0 <= header.first_valid_pnt < header.last_valid_pnt:  # the rest is padding
        volts[: header.first_valid_pnt] = volts[header.last_valid_pnt + 1 :] = np.nan
    starts = np.full(segments, header.horiz_offset)
    if segments > 1 and blocks[2] >= 16 * segments:
        # For each segment: when it was triggered, and the time from then to its first sample.
        starts = np.frombuffer(data, order + "f8", 2 * segments, sum(blocks[:2]))[1::2]
    unit, name = text_of(header.vert_unit), text_of(header.instrument_name)
    rows = volts.reshape(segments, -1)
    tables = [even_table(row, unit, header.horiz_interval, t, name, note) for row, t in zip(rows, starts, strict=True)]
    for table, row in zip(tables, codes.reshape(segments, -1), strict=True):
        table.clipped = at_the_rails(row)
    return tables
