"""The screen as an image file."""

import io
from collections.abc import Mapping

import numpy as np

from simlab.devices.realtime_scopes.front_end import HEIGHT, WIDTH
from simlab.devices.scope_parts.record import Record

PIXELS = 64  # a division

_COLOURS = ((255, 230, 0), (0, 220, 90), (90, 140, 255), (255, 90, 160))


def picture(records: Mapping[int, Record], kind: str, grey: bool) -> bytes:
    """`kind` is "png" or "bmp". Each record has a point for each column of pixels."""
    from matplotlib.image import imsave

    height, width = HEIGHT * PIXELS, WIDTH * PIXELS
    image = np.zeros((height, width, 3), np.uint8)
    image[::PIXELS] = image[:, ::PIXELS] = image[-1] = image[:, -1] = 70
    rows = np.arange(height)[:, None]
    for number, record in records.items():
        y = np.rint((record.screen.top - record.volts) / record.screen.height * height).clip(0, height - 1)
        before = np.r_[y[0], y[:-1]]
        trace = (rows >= np.minimum(y, before)) & (rows <= np.maximum(y, before))
        image[trace] = 230 if grey else _COLOURS[number - 1]
    file = io.BytesIO()
    imsave(file, image, format=kind)
    return file.getvalue()
