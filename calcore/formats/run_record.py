"""A run's readings as an HDF5 file, from which it can be evaluated again."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from calcore.certificates import Certificate
from calcore.errors import InputError
from calcore.formats.hdf5 import new_hdf5_file
from calcore.readings import Readings

FORMAT = 1
SIZE_LIMIT = 1 << 28  # numbers in all, once unpacked


@dataclass(frozen=True)
class RunRecord:
    """`about` is plain data: the procedure, its settings, and whether and from what seed the bench was simulated."""

    readings: Readings
    about: Mapping[str, Any]


def write_run_record(path: Path, record: RunRecord) -> None:
    """Write a new file. An existing one is never replaced."""
    readings = record.readings
    with new_hdf5_file(path) as file:
        file.attrs["format"] = FORMAT
        for name, data in (
            ("about", record.about),
            ("identities", readings.identities),
            ("warnings", readings.warnings),
        ):
            file.attrs[name] = json.dumps(data)
        series = file.create_group("series", track_order=True)
        for name in readings.series:
            series.create_dataset(name, data=readings[name]).attrs["unit"] = readings.units[name]
        certificates = file.create_group("certificates", track_order=True)
        for role, certificate in readings.certificates.items():
            figures = certificates.create_group(role, track_order=True)
            for name, figure in certificate.items():
                group = figures.create_group(name)
                group.attrs["unit"], group.attrs["dof"] = figure.unit, figure.dof
                for part in ("value", "u", "components"):
                    if (numbers := getattr(figure, part)) is not None:
                        group[part] = numbers


def read_run_record(path: Path) -> RunRecord:
    """What `write_run_record` wrote, in this release or an earlier one."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            if (version := file.attrs.get("format")) != FORMAT:
                raise InputError(f"{path}: expected a run record of format {FORMAT}, not {version}")
            return _Reader(path).record(file)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError) as error:
        cause = "there is no such file" if isinstance(error, FileNotFoundError) else f"not a whole run record ({error})"
        raise InputError(f"{path}: {cause}") from None


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._size = path, 0

    def record(self, file: Any) -> RunRecord:
        readings = Readings(
            identities=json.loads(file.attrs["identities"]), warnings=json.loads(file.attrs["warnings"])
        )
        for name, series in file["series"].items():
            readings.series[name], readings.units[name] = list(self._numbers(series)), series.attrs["unit"]
        for role, figures in file["certificates"].items():
            document = {
                name: {**group.attrs, **{part: self._numbers(group[part]) for part in group}}
                for name, group in figures.items()
            }
            readings.certificates[role] = Certificate(role, document)
        return RunRecord(readings, json.loads(file.attrs["about"]))

    def _numbers(self, dataset: Any) -> Any:
        self._size += math.prod(dataset.shape)
        if self._size > SIZE_LIMIT:
            raise InputError(f"{self._path}: {dataset.name} takes it past the limit of {SIZE_LIMIT} numbers")
        return np.asarray(dataset, dtype=np.float64)[()]
