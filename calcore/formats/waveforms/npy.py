"""NumPy's .npy files. Only numbers are read: nothing is unpickled."""

import warnings
from pathlib import Path

import numpy as np

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.header import parse_label
from calcore.formats.waveforms.table import Label, Table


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
