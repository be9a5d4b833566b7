"""National Instruments TDMS files."""

import io
import logging
import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calcore.errors import InputError
from calcore.formats.waveforms.capture import Capture, check_time_unit
from calcore.formats.waveforms.containers.arrays import Array, from_arrays
from calcore.formats.waveforms.libraries import library, parsing
from calcore.formats.waveforms.table import Table

KIND = "a TDMS file"
_LEAD_IN = 28
_MOST_SCALES = 100
_BIG_ENDIAN = 1 << 6


def is_tdms(head: bytes) -> bool:
    return head.startswith((b"TDSm", b"TDSh")) and b"\0" in head[4:12]


def read_tdms(path: Path) -> Capture | Table:
    data = path.read_bytes()
    if data.startswith(b"TDSh"):
        raise InputError("is only the index of a TDMS file. Give the .tdms file itself")
    nptdms = library("nptdms", KIND)
    arrays, scalars = {}, {}
    with _parsing():
        _check_segments(data)
        file = nptdms.TdmsFile.open(io.BytesIO(data))
        groups = file.groups()
        for part in (file, *groups, *(channel for group in groups for channel in group.channels())):
            _check_scales(part.properties)
        for channel in (channel for group in groups for channel in group.channels()):
            if len(channel) > len(data):
                raise EOFError
            if channel.dtype.kind not in "iuf":
                continue
            about, parts = channel.properties, (channel.group_name,) * (len(groups) > 1) + (channel.name,)
            name = "/".join(part.replace("/", " ") for part in parts)
            if "wf_increment" in about:
                check_time_unit(str(about.get("wf_xunit_string", "")))
                scalars[f"{name}/xinc"] = repr(float(about["wf_increment"]))
                scalars[f"{name}/xorg"] = repr(float(about.get("wf_start_offset", 0.0)))
            arrays[name] = Array((len(channel),), partial(_load, channel), str(about.get("unit_string", "")))
    return from_arrays(arrays, scalars)


@contextmanager
def _parsing() -> Iterator[None]:
    """npTDMS prints its doubts and reads what it can. Those about a segment's data mean that the file is damaged."""
    records: list[logging.LogRecord] = []
    loggers = [logging.getLogger(name) for name in logging.root.manager.loggerDict if name.startswith("nptdms.")]

    def hold(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    for logger in loggers:
        logger.addFilter(hold)
    try:
        with parsing(KIND):
            yield
            if any(record.levelno >= logging.WARNING and "segment" in record.name for record in records):
                raise EOFError
    finally:
        for logger in loggers:
            logger.removeFilter(hold)


def _check_segments(data: bytes) -> None:
    position = 0
    while position < len(data):
        if position + _LEAD_IN > len(data):
            raise EOFError
        order = ">" if data[position + 4] & _BIG_ENDIAN else "<"
        length, metadata = struct.unpack_from(order + "2Q", data, position + 12)
        position += _LEAD_IN + length
        if position > len(data) or metadata > length:
            raise EOFError


def _check_scales(properties: Mapping[str, Any]) -> None:
    """npTDMS makes room for as many scales as a header names."""
    names = (re.match(r"NI_Scale\[([0-9]+)\]", name) for name in properties)
    if max([int(properties.get("NI_Number_Of_Scales", 0)), *(int(name[1]) for name in names if name)]) > _MOST_SCALES:
        raise EOFError


def _load(channel: Any) -> NDArray[Any]:
    with _parsing():
        return np.asarray(channel[:])
