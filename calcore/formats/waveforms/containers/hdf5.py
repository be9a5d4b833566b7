"""HDF5 files: Keysight's waveforms, MATLAB 7.3, and any other arrays."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import Capture, check_time_unit, even_table, in_volts
from calcore.formats.waveforms.containers.arrays import Array, from_arrays
from calcore.formats.waveforms.libraries import parsing
from calcore.formats.waveforms.table import Table

KIND = "an HDF5 file"
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MOST_OBJECTS = 200_000
_INFINIIUM_MARKS = {32672: math.nan, 32704: -math.inf, 32736: math.inf}  # codes of a hole and of clipped samples


def is_hdf5(head: bytes) -> bool:
    return _SIGNATURE in (head[:8], head[512:520])


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    with parsing(KIND), path.open("rb") as raw, h5py.File(raw, "r") as file:
        yield file


def read_hdf5(path: Path) -> Capture | Table:
    import h5py

    datasets: dict[str, Any] = {}

    def note(name: str, item: Any) -> None:  # links to other files are not visited
        if len(datasets) > _MOST_OBJECTS:
            raise InputError(f"holds more than the limit of {_MOST_OBJECTS:,} datasets")
        if isinstance(item, h5py.Dataset):
            datasets[name] = item

    with _opened(path) as file:
        file.visititems(note)
        if (capture := _keysight(path, datasets)).channels:
            return capture
        arrays, scalars, groups = {}, {}, set()
        for name, dataset in datasets.items():
            if dataset.dtype.kind not in "iuf" or not dataset.size or name.startswith("#"):
                continue
            if dataset.size == 1:
                scalars[name] = _text(_samples(dataset))
            elif _text(dataset.attrs.get("MATLAB_class", "")) != "char":
                unit = next(
                    (_text(dataset.attrs[key]) for key in dataset.attrs if key.lower() in ("unit", "units")), ""
                )
                arrays[name] = Array(dataset.shape, partial(_load, path, name), unit)
                groups |= {name.rsplit("/", depth)[0] for depth in range(name.count("/") + 1)}
        for group in ("", *groups):
            scalars |= {f"{group}/{key}".lstrip("/"): _text(value) for key, value in file[group or "/"].attrs.items()}
    return from_arrays(arrays, scalars)


def _text(value: Any) -> str:
    item = np.ravel(value)[0] if np.size(value) == 1 else ""
    return item.decode("utf-8", "replace") if isinstance(item, bytes) else str(item)


def _load(path: Path, name: str) -> NDArray[Any]:
    with _opened(path) as file:
        return _samples(file[name])


def _samples(dataset: Any) -> NDArray[Any]:
    """HDF5 would fill in what was never written, and fetch what lies in other files."""
    limits.check_size(1, dataset.size)
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{dataset.name} lies in another file, which is not read")
    if dataset.chunks:
        needed = math.prod(-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        whole = dataset.id.get_num_chunks() >= needed
    else:
        whole = dataset.id.get_storage_size() >= dataset.nbytes
    if not whole:
        raise InputError(f"{dataset.name} claims {dataset.size:,} samples, but not all of them were written")
    return np.asarray(dataset[()])


def _keysight(path: Path, datasets: dict[str, Any]) -> Capture:
    """A group under Waveforms for each channel, with one dataset, or one for each segment."""
    channels: dict[str, dict[int, str]] = {}
    for name, dataset in datasets.items():
        match = re.fullmatch(r"Waveforms/([^/]+)/[^/]*?(?:Seg(\d+))?Data", name)
        if match and dataset.ndim == 1 and dataset.dtype.kind in "iuf" and "XInc" in dataset.parent.attrs:
            channels.setdefault(match[1], {})[int(match[2] or 0)] = name
    model = ""
    if (frame := datasets.get("Frame/TheFrame")) is not None and frame.size == 1 and frame.dtype.names:
        model = _text(frame[()][frame.dtype.names[0]])
    in_order = {name: [parts[number] for number in sorted(parts)] for name, parts in channels.items()}
    return Capture({name: partial(_segments, path, names, model) for name, names in in_order.items()})


def _segments(path: Path, names: list[str], model: str) -> list[Table]:
    limits.check_segments(len(names))
    tables = []
    with _opened(path) as file:
        about = dict(file[names[0]].parent.attrs)
        check_time_unit(_text(about.get("XUnits", "")).replace("Unknown", ""))
        unit, interval, start = _text(about.get("YUnits", "")), float(about["XInc"]), float(about.get("XOrg", 0.0))
        for name in names:
            limits.check_size(file[name].size, len(names))
            volts = codes = _samples(file[name])
            if codes.size < (claimed := int(about.get("NumPoints", 0))):
                raise InputError(f"its header claims {claimed:,} samples, and it holds {codes.size:,}")
            if codes.dtype.kind != "f":
                volts = in_volts(codes, float(about["YInc"]), float(about.get("YOrg", 0.0)))
                for code, mark in _INFINIIUM_MARKS.items() if codes.dtype == np.int16 else ():
                    volts[codes == code] = mark
            own = float(file[name].attrs.get("SegmentedXOrg", 0.0))
            first = own if own and abs(own - start) < 2 * interval else start
            tables.append(even_table(volts, unit.replace("Unknown", ""), interval, first, model))
    return tables
