"""The screen as an image file."""

import io
from collections.abc import Mapping

import numpy as np

from simlab.devices.scope_parts.record import Record
from simlab.physics.arrays import Floats

PIXELS = 64  # a division

_WIDTH = 10 * PIXELS
_COLOURS = ((255, 230, 0), (0, 220, 90), (90, 140, 255), (255, 90, 160))
_FORMATS = {"PNG": "png", "BMP": "bmp", "JPG": "jpeg", "JPE": "jpeg", "TIF": "tiff", "GIF": "gif"}


def picture(records: Mapping[int, Record], kind: str, grey: bool = False, divisions: int = 8) -> bytes:
    """The graticule and the traces. `kind` begins as one of PNG, BMP, JPG, TIF and GIF does; any other gives PNG."""
    from matplotlib.image import imsave

    height = divisions * PIXELS
    image = np.zeros((height, _WIDTH, 3), np.uint8)
    image[::PIXELS] = image[:, ::PIXELS] = image[-1] = image[:, -1] = 70
    rows = np.arange(height)[:, None]
    for number, record in records.items():
        y = np.rint((record.screen.top - _columns(record.volts)) / record.screen.height * height).clip(0, height - 1)
        y = np.vstack([y, np.r_[y[-1, 0], y[-1, :-1]]])  # each column joins the last point of the one before it
        trace = (rows >= y.min(axis=0)) & (rows <= y.max(axis=0))
        image[trace] = 230 if grey else _COLOURS[number - 1]
    file = io.BytesIO()
    imsave(file, image, format=_FORMATS.get(kind[:3].upper(), "png"))
    return file.getvalue()


def _columns(volts: Floats) -> Floats:
    """The lowest, the highest and the last voltage in each column of pixels."""
    if volts.size < _WIDTH:
        volts = np.interp(np.arange(_WIDTH) * (volts.size / _WIDTH), np.arange(volts.size), volts)
    starts = np.arange(_WIDTH) * volts.size // _WIDTH
    last = volts[np.r_[starts[1:], volts.size] - 1]
    return np.array([np.minimum.reduceat(volts, starts), np.maximum.reduceat(volts, starts), last])
