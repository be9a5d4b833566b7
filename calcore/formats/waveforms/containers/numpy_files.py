"""NumPy's .npy and .npz files. Only numbers are read: nothing is unpickled."""

import math
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import Capture
from calcore.formats.waveforms.containers.arrays import Array, from_arrays
from calcore.formats.waveforms.header import parse_label
from calcore.formats.waveforms.libraries import parsing
from calcore.formats.waveforms.table import Label, Table

_ARCHIVE = "a NumPy .npz archive"


def is_npy(head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def read_npy(path: Path) -> Table:
    try:
        # A map reads the header alone, so the size is checked before any memory is taken.
        with warnings.catch_warnings(action="ignore"):
            array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy lets the errors of Python's own parser through
        cause = "it holds pickled objects, which can run code" if "object" in str(error) else str(error)[:120]
        raise InputError(f"is not a .npy array of numbers: {cause}") from error
    names = array.dtype.names or ()
    kinds = [array.dtype[name] for name in names] or [array.dtype]
    if any(kind.kind not in "iuf" for kind in kinds):
        raise InputError(f"holds values of type {array.dtype}, not real numbers")
    shape, array = array.shape, np.squeeze(array)
    if array.ndim not in ((1,) if names else (1, 2)) or array.size == 0:
        raise InputError(f"holds an array of shape {shape}, not samples or a table of them")
    samples = max(array.shape)
    limits.check_size(samples, array.size // samples * len(kinds))
    if names:
        return Table(np.column_stack([array[name].astype(float) for name in names]), list(map(parse_label, names)))
    values = np.array(array if len(array) == samples else array.T, dtype=float).reshape(samples, -1)
    return Table(values, [Label()] * values.shape[1])


def read_npz(path: Path) -> Capture | Table:
    arrays, scalars = {}, {}
    with parsing(_ARCHIVE), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.filename.endswith(".npy"):
                continue
            with archive.open(member) as file:
                major, _ = np.lib.format.read_magic(file)
                read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
                with warnings.catch_warnings(action="ignore"):
                    shape, _, dtype = read_header(file)
            name, size = member.filename.removesuffix(".npy"), math.prod(shape)
            if dtype.kind not in "iufU":  # pickled objects are never opened
                continue
            if min(shape, default=0) < 0 or size * dtype.itemsize > member.file_size:
                raise EOFError
            if size == 1 and dtype.itemsize < 1000:
                scalars[name] = str(_member(path, member.filename).item())
            elif dtype.kind != "U":
                arrays[name] = Array(shape, partial(_member, path, member.filename))
    if not arrays:
        raise InputError("holds no array of real numbers. Pickled objects are not read, since they can run code")
    return from_arrays(arrays, scalars)


def _member(path: Path, name: str) -> NDArray[Any]:
    with (
        parsing(_ARCHIVE),
        zipfile.ZipFile(path) as archive,
        archive.open(name) as file,
        warnings.catch_warnings(action="ignore"),
    ):
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False))
