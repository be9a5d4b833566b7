"""MATLAB .mat files up to version 7. Those of 7.3 are HDF5."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator, Mapping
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
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17  # classes of matrix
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
            _check_variables(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">")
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


def _check_variables(data: memoryview, order: str) -> None:
    """SciPy trusts a file's claims: it would allocate what they ask for, and can crash on parts that are missing."""
    unpacked = 0
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            claimed = struct.unpack(order + "2I", zlib.decompressobj().decompress(body[:4096], 8))[1]
            limits.check_unpacked(unpacked := unpacked + claimed)
            ((kind, body),) = _elements(memoryview(zlib.decompressobj().decompress(body, claimed + 8)), order)
        if kind != _MATRIX:
            raise ValueError("a variable is no matrix")
        _check_matrix(body, order, 0)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        if position + 8 > len(data):
            raise EOFError
        kind, size = struct.unpack_from(order + "2I", data, position)
        if kind >> 16:  # up to four bytes, packed into the tag
            kind, size, start, position = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            start, position = position + 8, position + 8 + size + (-size % 8 if kind != _COMPRESSED else 0)
        if kind not in _TYPES:
            raise ValueError("an element is of an unknown type")
        if start + size > min(len(data), position):
            raise EOFError
        yield kind, data[start : start + size]


def _check_matrix(body: memoryview, order: str, depth: int) -> None:
    if not (parts := list(_elements(body, order))):
        return
    inner = [part for kind, part in parts if kind == _MATRIX]
    plain = [part for kind, part in parts[: len(parts) - len(inner)] if kind not in (_MATRIX, _COMPRESSED)]
    if depth > _DEEPEST or len(plain) + len(inner) != len(parts) or len(plain) < 3 or len(plain[0]) != 8:
        raise ValueError("a variable's parts are out of order, or it is nested too deeply")
    (flags,) = struct.unpack_from(order + "I", plain[0])
    kind, is_complex = flags & 0xFF, bool(flags & 0x800)
    if kind != _OPAQUE and len(plain[1]) < 8:
        raise ValueError("a variable has no dimensions")
    size = 1 if kind == _OPAQUE else math.prod(struct.unpack(f"{order}{len(plain[1]) // 4}I", plain[1]))
    if kind != _SPARSE and size > len(body):
        raise EOFError
    # Its flags, dimensions and name come first. A structure then has the width of its fields' names, and the names.
    expected = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _SPARSE: 6 + is_complex, _FUNCTION: 3, _OPAQUE: 4}
    count = size if kind in (_CELL, _FUNCTION, _OPAQUE) else 0
    if kind in (_STRUCT, _OBJECT):
        count = size * (len(plain[-1]) // struct.unpack(order + "I", plain[-2])[0])
    if (len(plain), len(inner)) != (expected.get(kind, 4 + is_complex), count):
        raise ValueError("a variable lacks some of its parts")
    for part in inner:
        _check_matrix(part, order, depth + 1)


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
