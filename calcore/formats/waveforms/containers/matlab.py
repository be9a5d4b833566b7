"""MATLAB .mat files up to version 7. Those of 7.3 are HDF5."""

import struct
import warnings
import zlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import Capture
from calcore.formats.waveforms.containers.arrays import Array, from_arrays
from calcore.formats.waveforms.libraries import parsing
from calcore.formats.waveforms.table import Table

KIND = "a MATLAB file"
_WIDTHS = (8, 4, 4, 2, 2, 1)  # bytes in a number of version 4, by the type's second digit
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {*range(1, 8), 9, *range(12, 19)}
_DEEPEST = 16


def is_matlab(head: bytes) -> bool:
    return head.startswith(b"MATLAB 5.0 MAT-file") or _old_header(head, 0) is not None


def _old_header(data: bytes, position: int) -> int | None:
    """The size of the version 4 variable at this position, if there is one."""
    if len(data) < position + 22:
        return None
    for order, machine in (("<", 0), (">", 1)):
        kind, rows, columns, imaginary, name = struct.unpack_from(order + "5i", data, position)
        known = kind // 100 == 10 * machine and kind % 100 // 10 < 6 and kind % 10 < 2 and imaginary in (0, 1)
        if known and rows >= 0 and columns >= 0 and 1 < name <= 64 and data[position + 20 : position + 21].isalpha():
            return int(20 + name + rows * columns * (1 + imaginary) * _WIDTHS[kind % 100 // 10])
    return None


def read_matlab(path: Path) -> Capture | Table:
    from scipy.io import loadmat

    data = path.read_bytes()
    arrays: dict[str, Array] = {}
    scalars: dict[str, str] = {}
    with parsing(KIND), warnings.catch_warnings(action="ignore"):
        if len(data) < 128 and data.startswith(b"MATLAB"):
            raise EOFError
        if data.startswith(b"MATLAB"):
            _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">", 0)
        else:
            _check_old_variables(data)
        _collect(loadmat(path, appendmat=False, simplify_cells=True), "", arrays, scalars)
    return from_arrays(arrays, scalars)


def _check_old_variables(data: bytes) -> None:
    position = 0
    while position < len(data):
        if (size := _old_header(data, position)) is None or position + size > len(data):
            raise EOFError
        position += size


def _check_elements(data: memoryview, order: str, depth: int) -> int:
    """Hold each element's claims against the bytes that are there, since SciPy trusts them. Gives the size unpacked."""
    position = total = 0
    while position < len(data):
        if position + 8 > len(data):
            raise EOFError
        kind, size = struct.unpack_from(order + "2I", data, position)
        if kind >> 16:  # up to four bytes, packed into the tag
            kind, size = kind & 0xFFFF, 0
        if kind not in _TYPES or depth > _DEEPEST:
            raise ValueError("an element is of an unknown type, or is nested too deeply")
        body = data[position + 8 : position + 8 + size]
        if len(body) < size:
            raise EOFError
        position += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)
        if kind == _COMPRESSED:
            claimed = struct.unpack(order + "2I", zlib.decompressobj().decompress(body[:4096], 8))[1]
            limits.check_unpacked(total + claimed)
            size = _check_elements(memoryview(zlib.decompressobj().decompress(body, claimed + 8)), order, depth + 1)
        elif kind == _MATRIX and size:
            _check_elements(body, order, depth + 1)
            _check_matrix(body, order)
        total += size
    return total


def _check_matrix(body: memoryview, order: str) -> None:
    flags, _, dimension_type, dimension_bytes = struct.unpack_from(order + "4I", body, 8)
    if flags & 0xFF > 15 or flags & 0xFF == 5:  # a function, an opaque object or a sparse matrix
        return
    dimensions = struct.unpack_from(f"{order}{min(dimension_bytes // 4, 32)}I", body, 24) if dimension_type == 5 else ()
    if not dimensions or np.prod(dimensions, dtype=object) > len(body):
        raise EOFError


def _collect(variables: Mapping[str, Any], group: str, arrays: dict[str, Array], scalars: dict[str, str]) -> None:
    for key, value in variables.items():
        if key.startswith("__"):
            continue
        if isinstance(value, dict):
            _collect(value, f"{group}{key}/", arrays, scalars)
        elif isinstance(value, list):
            _collect({f"{key}({place})": item for place, item in enumerate(value, 1)}, group, arrays, scalars)
        elif isinstance(value, str | int | float | np.number):
            scalars[group + key] = str(value)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
            arrays[group + key] = Array(value.shape, partial(np.asarray, value))
