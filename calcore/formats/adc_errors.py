"""A converter's error table, from a text file or a workbook."""

import os
import re
from pathlib import Path
from typing import Literal

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms.detection import read_table
from calcore.formats.waveforms.table import Table
from calcore.waveform.adc import AdcErrors

_ROLES = {
    "u": r"^(u|unc\w*|std\w*|sd|sigma|σ)(?![a-z])|uncert",
    "correction": r"correction",
    "error": r"err|inl|deviation",
    "input": r"input|true|applied|reference|nominal",
    "reading": r"read|measured|output|indicat|level|ampl|volt|value",
}
_EXAMPLE = "'reading (V), error (mV), u (mV)'"


def read_adc_errors(
    path: str | os.PathLike[str],
    *,
    correlation: Literal["none", "full"] = "none",
    decimal: str | None = None,
    encoding: str | None = None,
) -> AdcErrors:
    """Read a table of a converter's errors, for the `adc_errors` of `analyze`.

    Parameters
    ----------
    path : path
        A table with the headings `reading` or `input`, then `error` or `correction`, and optionally `u`, each with
        its unit. `input` and `reading` together will do too. Without headings: reading, error and u, in V.
    correlation : {"none", "full"}
        Whether the uncertainties of the rows are independent, or move together.
    decimal, encoding : str, optional
        Those of `read_waveform`.

    Returns
    -------
    AdcErrors

    Examples
    --------
    >>> analyze(time, volts, adc_errors=read_adc_errors("adc.csv"))  # doctest: +SKIP
    """
    try:
        if (table := read_table(Path(path), decimal, encoding)) is None:
            raise InputError(f"is no table of errors with headings such as {_EXAMPLE}")
        columns = _columns(table)
        if "correction" in columns:
            columns.setdefault("error", -columns["correction"])
        if {"input", "reading"} <= columns.keys():
            columns.setdefault("error", columns["reading"] - columns["input"])
        if "error" not in columns or not columns.keys() & {"input", "reading"}:
            raise InputError(f"needs a column of readings and one of errors, with headings such as {_EXAMPLE}")
        reading = columns["reading"] if "reading" in columns else columns["input"] + columns["error"]
        return AdcErrors(reading, columns["error"], columns.get("u", 0.0), correlation)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def _columns(table: Table) -> dict[str, Floats]:
    if table.warnings:
        raise InputError(table.warnings[0].partition(" and was")[0])
    named, columns = any(label.name for label in table.labels), {}
    if not named and len(table.labels) > 3:
        raise InputError(f"has more than three columns, which need headings such as {_EXAMPLE}")
    for place, label in enumerate(table.labels):
        heading = label.name.lower()
        roles = [role for role, form in _ROLES.items() if re.search(form, heading)]
        if (role := next(iter(roles), None) if named else ("reading", "error", "u")[place]) is None:
            continue
        if role in columns:
            raise InputError(f"has two columns of {role}")
        if label.unknown_unit or re.search(r"k ?= ?2|expanded|u95", heading):
            raise InputError(
                f"{label.name!r} must be in the record's unit, such as V or mV, and u a standard uncertainty"
            )
        values = table.values[:, place] * (label.unit.factor if label.unit else 1.0)
        if place in table.faults or not np.isfinite(values).all():
            missing = f"{table.place(int(np.isfinite(values).argmin()))}: the {role} is missing"
            raise InputError(table.faults.get(place, missing))
        columns[role] = values
    return columns
