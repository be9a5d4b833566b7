"""Tektronix .wfm, versions 1 to 3, with FastFrame segments. Its scale includes the probe's factor."""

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

KIND = "a Tektronix .wfm file"
_TYPES = ("i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1")  # by the header's code
_NOT_ANALOGUE = (3, 5, 6)  # types of data: a picture, a database of hits, digital lines
_MIN_MAX, _HISTOGRAMS = 1, (2, 3)  # types of storage


def is_tektronix(head: bytes) -> bool:
    return head[:2] in (b"\x0f\x0f", b"\xf0\xf0") and head[2:7] == b":WFM#"


def read_tektronix(path: Path) -> Capture:
    data = path.read_bytes()
    if data[7:10] not in (b"001", b"002", b"003"):
        raise InputError(f"is {KIND} of version {data[7:10].decode('latin-1')!r}, and only 001 to 003 are read")
    version, order = "001" if data[7:10] == b"001" else "002", "le" if data[0] == 0x0F else "be"
    module = library(f"RigolWFM.tektronix_wfm_{version}_{order}_wfm", KIND)
    with parsing(KIND):
        file = getattr(module, f"TektronixWfm{version}{order.title()}Wfm").from_bytes(data)
        tables = _frames(file, data, "<" if order == "le" else ">")
    return Capture({text_of(file.static_file_info.waveform_label) or "1": lambda: tables})


def _frames(file: Any, data: bytes, order: str) -> list[Table]:
    about, header = file.static_file_info, file.wfm_header
    vertical, horizontal, curve = header.exp_dim1, header.imp_dim1, header.curve
    frames, stride, first = (
        about.n_fast_frames_minus_1 + 1,
        curve.end_of_curve_buffer_offset,
        about.byte_offset_to_curve_buffer,
    )
    if first < 0 or first + frames * stride > len(data):
        raise InputError(f"is cut short: its header claims {first + frames * stride:,} bytes, and it has {len(data):,}")
    if int(header.data_type) in _NOT_ANALOGUE or int(vertical.storage_type) in _HISTOGRAMS:
        raise InputError("holds digital lines, a histogram or a picture, and no analogue waveform")
    if b"IQ_centerFrequency" in data[first + frames * stride :]:
        raise InputError("holds the I and Q of a spectrum view, and no waveform in volts")
    check_time_unit(text_of(horizontal.units))
    if not 0 <= int(vertical.format) < len(_TYPES):
        raise InputError(f"its samples are of the unknown format {int(vertical.format)}")
    dtype = np.dtype(order + _TYPES[int(vertical.format)])
    count = (curve.postcharge_start_offset - curve.data_start_offset) // dtype.itemsize
    if count < 1 or curve.postcharge_start_offset > stride or dtype.itemsize != about.num_bytes_per_point:
        raise InputError("its header does not say where its samples are")
    limits.check_size(count, frames)
    limits.check_segments(frames)
    # Each frame's first sample comes a different fraction of an interval after its trigger.
    fractions = [spec.tt_offset for spec in (header.update_spec, *getattr(file, "frame_update_specs", ()))]
    curves = [curve, *getattr(file, "frame_curve_objects", ())]
    tables = []
    for frame in range(frames - (frames > 1 and bool(getattr(header, "summary_frame_type", 0)))):
        skipped = curves[min(frame, len(curves) - 1)].data_start_offset
        codes = np.frombuffer(data, dtype, count, first + frame * stride + skipped)
        volts, interval, note = (
            in_volts(codes, vertical.dim_scale, vertical.dim_offset),
            horizontal.dim_scale,
            "",
        )
        late = fractions[frame] - fractions[0] if frame < len(fractions) else 0.0
        start = horizontal.dim_offset + (late * interval if abs(late) < 1 else 0.0)
        if int(vertical.storage_type) == _MIN_MAX:
            volts, interval, note = volts[: count // 2 * 2].reshape(-1, 2).mean(axis=1), 2 * interval, ENVELOPE
        tables.append(even_table(volts, text_of(vertical.units), interval, start, "Tektronix", note))
        tables[-1].clipped = at_the_rails(codes)
    return tables
