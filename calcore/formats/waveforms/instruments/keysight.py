"""Keysight and Agilent .bin, with segments and peak detection. Rigol's DHO .bin has the same layout."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import ENVELOPE, Capture, check_time_unit, even_table
from calcore.formats.waveforms.libraries import library, parsing
from calcore.formats.waveforms.table import Table

_UNITS = {1: "V", 2: "s", 3: "1", 4: "A", 5: "dB", 6: "Hz"}
_ANALOGUE, _HISTOGRAMS = (1, 2, 3), (4, 5)  # types of buffer, and of waveform


def is_keysight(head: bytes) -> bool:
    return head[:4] in (b"AG01", b"AG03", b"AG10", b"RG03") and b"\0" in head[4:16]


def read_keysight(path: Path) -> Capture:
    data = path.read_bytes()
    rigol = data.startswith(b"RG")
    kind = "a Rigol .bin file" if rigol else "a Keysight .bin file"
    module = library("RigolWFM.agilent_agxx_bin", kind)
    with parsing(kind):
        waveforms = module.AgilentAgxxBin.from_bytes(b"AG" + data[2:] if rigol else data).waveforms
    segments: dict[str, list[Any]] = {}
    for place, waveform in enumerate(waveforms, 1):
        analogue = [one for one in waveform.buffers if int(one.data_header.buffer_type) in _ANALOGUE]
        if analogue and int(waveform.wfm_header.waveform_type) not in _HISTOGRAMS:
            name = waveform.wfm_header.waveform_label.strip() or str(place)
            segments.setdefault(name, []).append((waveform.wfm_header, analogue))
    if not segments:
        raise InputError(f"is {kind} with no analogue waveform")
    return Capture({name: partial(_tables, parts, rigol) for name, parts in segments.items()})


def _tables(segments: list[Any], rigol: bool) -> list[Table]:
    limits.check_segments(len(segments))
    tables = []
    for header, buffers in segments:
        check_time_unit(_UNITS.get(int(header.x_units), ""))
        limits.check_size(header.n_pts, len(segments))
        if any(len(buffer.data_raw) != 4 * header.n_pts for buffer in buffers):
            held = len(buffers[0].data_raw) // 4
            raise InputError(f"its header claims {header.n_pts:,} samples, and it holds {held:,}")
        volts = np.array([np.frombuffer(buffer.data_raw, "<f4") for buffer in buffers], np.float64).mean(axis=0)
        start = -header.x_origin if rigol else header.x_origin  # Rigol states the time up to the trigger
        unit, model = _UNITS.get(int(header.y_units), "V"), header.frame_string.partition(":")[0].strip()
        tables.append(even_table(volts, unit, header.x_increment, start, model, ENVELOPE * (len(buffers) > 1)))
    return tables
