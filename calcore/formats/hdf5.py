"""Writing an HDF5 file in a way that survives a full disk."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from calcore.formats.atomic import new_file


@contextmanager
def new_hdf5_file(path: Path) -> Iterator[Any]:
    """Yield an open `h5py.File`, which appears at `path` if the block succeeds.

    The HDF5 library may crash the process when one of its writes fails. So it writes to memory, and Python to the disk.
    """
    import h5py

    with new_file(path) as temporary, io.BytesIO() as image:
        with h5py.File(image, "w", track_order=True) as file:
            yield file
        temporary.write_bytes(image.getvalue())
