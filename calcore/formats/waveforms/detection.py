"""Which reader a file needs, told from its first bytes."""

import zipfile
from pathlib import Path

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import Capture
from calcore.formats.waveforms.containers import hdf5, matlab, numpy_files, spice, tdms
from calcore.formats.waveforms.containers.xlsx import read_xlsx
from calcore.formats.waveforms.instruments import isf, keysight, lecroy, rigol, rohde_schwarz, tektronix
from calcore.formats.waveforms.libraries import parsing
from calcore.formats.waveforms.table import Label, Table
from calcore.formats.waveforms.text import read_text

_HEAD = 4096
_READERS = (
    (numpy_files.is_npy, numpy_files.read_npy),
    (isf.is_isf, isf.read_isf),
    (tektronix.is_tektronix, tektronix.read_tektronix),
    (lecroy.is_lecroy, lecroy.read_lecroy),
    (keysight.is_keysight, keysight.read_keysight),
    (rohde_schwarz.is_rohde_schwarz, rohde_schwarz.read_rohde_schwarz),
    (hdf5.is_hdf5, hdf5.read_hdf5),
    (tdms.is_tdms, tdms.read_tdms),
    (spice.is_spice, spice.read_spice),
    (matlab.is_matlab, matlab.read_matlab),
    (rigol.is_rigol, rigol.read_rigol),
)


def read_file(path: Path, sheet: str | None, decimal: str | None, encoding: str | None) -> Table | Capture:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("is a folder, not a file" if path.is_dir() else "is not an ordinary file")
    if size == 0:
        raise InputError("is empty")
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"has {size:,} bytes, more than the limit of {limits.MAX_FILE_BYTES:,}. Export a shorter record"
        )
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if path.name.lower().endswith(rohde_schwarz.SAMPLES_SUFFIX) and head[1:4] == b"\0\0\0":  # bare samples
        return rohde_schwarz.read_rohde_schwarz(path)
    if head.startswith(b"PK\x03\x04"):
        with parsing("a zip archive, as .xlsx and .npz files are"), zipfile.ZipFile(path) as archive:
            is_npz = any(name.endswith(".npy") for name in archive.namelist())
        return numpy_files.read_npz(path) if is_npz else read_xlsx(path, sheet, decimal)
    for recognises, read in _READERS:
        if recognises(head):
            return read(path)
    table = read_text(path, decimal, encoding)
    rows, columns = table.values.shape
    if rows in (1, 2) and columns > 4 and not table.faults and not any(label.name for label in table.labels):
        return Table(table.values.T, [Label()] * rows, table.settings, warnings=table.warnings)  # along a line
    return table


def read_table(path: Path, decimal: str | None, encoding: str | None) -> Table | None:
    """The file as one table, or None if it holds an instrument's channels."""
    content = read_file(path, None, decimal, encoding)
    return content if isinstance(content, Table) else None
