"""Rohde & Schwarz RTO, RTE and RTP exports: settings as XML in NAME.bin, and samples in NAME.Wfm.bin."""

import re
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import ENVELOPE, Capture, even_table, in_volts
from calcore.formats.waveforms.libraries import parsing
from calcore.formats.waveforms.table import Table

KIND = "a Rohde & Schwarz .bin file"
SAMPLES_SUFFIX = ".wfm.bin"
_TYPES = {"INT8BIT": "i1", "INT16BIT": "i2", "FLOAT": "f4", "XYDOUBLEFLOAT": "f4"}
_PREAMBLE = 8  # bytes before the samples: their format and number
_LONGEST_HEADER = 20_000_000


def is_rohde_schwarz(head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf").startswith(b"<?xml") and b"<Database" in head


def read_rohde_schwarz(path: Path) -> Capture:
    """From either file of the pair."""
    given_samples = path.name.lower().endswith(SAMPLES_SUFFIX)
    wanted = path.name[: -len(SAMPLES_SUFFIX)] + ".bin" if given_samples else path.stem + ".Wfm.bin"
    other = path.with_name(wanted)
    if not other.is_file():  # a copy may have changed the case of its name
        other = next((one for one in path.parent.iterdir() if one.name.lower() == wanted.lower()), other)
    if not other.is_file():
        part = "settings" if given_samples else "samples"
        raise InputError(f"is half of a Rohde & Schwarz export. Its {part} are in {wanted}, which is not beside it")
    header, samples = (other, path) if given_samples else (path, other)
    if header.stat().st_size > _LONGEST_HEADER or samples.stat().st_size > limits.MAX_FILE_BYTES:
        raise InputError(f"is {KIND} beyond the limit of {limits.MAX_FILE_BYTES:,} bytes. Export a shorter record")
    with parsing(KIND):
        return _Export(header.read_bytes()).capture(samples)


class _Export:
    def __init__(self, xml: bytes) -> None:
        if b"<!ENTITY" in xml:
            raise InputError("its settings declare XML entities, which no oscilloscope writes")
        self.properties: dict[str, dict[str, str]] = {}
        for element in ElementTree.fromstring(xml).iter("Prop"):
            self.properties.setdefault(element.get("Name", ""), element.attrib)

    def text(self, name: str, slot: str = "", default: str | None = None) -> str:
        """A property, or in an export of several channels that of one slot."""
        value = self.properties.get("MultiChannel" * bool(slot) + name, {}).get(slot or "Value", default)
        if value is None:
            raise InputError(f"its settings have no {name}")
        return value

    def capture(self, samples: Path) -> Capture:
        slots = [""]
        if self.text("MultiChannelExport", default="").endswith("_ON"):
            states = self.properties["MultiChannelExportState"]
            slots = [slot for slot, state in states.items() if slot.startswith("I_") and state.endswith("_ON")]
            slots = [slot for slot in slots if not self.text("Source", slot, "").endswith("_NONE")]
        # An envelope has two values for each sample.
        widths = [
            int(self.text("InterleavedTraceCount", slot, self.text("InterleavedTraceCount", "", "1"))) for slot in slots
        ]
        if not slots or not set(widths) <= {1, 2} or "SPECTRUM" in self.text("SourceType", default=""):
            raise InputError(f"is {KIND} with no analogue waveform in time")
        rows = self._rows(samples, sum(widths))
        capture = Capture()
        for slot, stop, width in zip(slots, np.cumsum(widths), widths, strict=True):
            source = self.text("Source", slot, "").removeprefix("eRS_SIGNAL_SOURCE_")
            name = re.sub(r"_TR1$|W1$", "", source)
            capture.add(name, partial(self._tables, rows["values"][..., stop - width : stop], rows, slot))
        return capture

    def _rows(self, samples: Path, width: int) -> NDArray[Any]:
        """(acquisitions, samples), without the samples that only let the instrument's filters settle."""
        name = self.text("SignalFormat").removeprefix("eRS_SIGNAL_FORMAT_")
        if name not in _TYPES:
            raise InputError(f"its samples are of the unknown format {name[:40]!r}")
        order = ">" if "MSB" in self.text("ByteOrder", default="") else "<"
        row = np.dtype([("time", order + "f8")] * name.startswith("XY") + [("values", order + _TYPES[name], (width,))])
        stored, count = int(self.text("SignalHardwareRecordLength")), int(self.text("NumberOfAcquisitions", "", "1"))
        first = int(self.text("LeadingSettlingSamples", "", "0"))
        length = int(self.text("SignalRecordLength", "", self.text("RecordLength", "", "0")))
        stamp = 8 * self.text("TimestampState", default="").endswith("_ON")  # before each acquisition
        claimed, size = _PREAMBLE + count * (stamp + stored * row.itemsize), samples.stat().st_size
        if claimed != size or not (count > 0 and 0 <= first < first + length <= stored):
            state = "is cut short" if claimed > size else "does not match its settings"
            raise InputError(f"{samples.name} {state}: they claim {claimed:,} bytes, and it has {size:,}")
        limits.check_size(length, count)
        limits.check_segments(count)
        strides = (stamp + stored * row.itemsize, row.itemsize)
        return np.ndarray((count, length), row, samples.read_bytes(), _PREAMBLE + stamp + first * row.itemsize, strides)

    def _tables(self, values: NDArray[Any], rows: NDArray[Any], slot: str) -> list[Table]:
        with parsing(KIND):
            if values.dtype.kind == "i":
                scale, position, offset = (
                    float(self.text(f"Vertical{x}", slot)) for x in ("Scale", "Position", "Offset")
                )
                span = scale * float(self.text("VerticalDivisionCount", "", "10"))
                values = in_volts(values, span / float(self.text("NofQuantisationLevels")), offset - position * scale)
            start = float(self.text("XStart"))
            interval = (float(self.text("XStop")) - start) / rows.shape[1]
        unit = self.text("ViewUnit" if slot else "BaseUnit", slot, "").removeprefix("eRS_UNIT_").removeprefix("LEVEL_")
        starts = rows["time"][:, 0] if "time" in (rows.dtype.names or ()) else np.full(len(rows), start)
        note, unit = ENVELOPE * (values.shape[2] > 1), "V" if unit == "NONE" else unit
        return [
            even_table(one.mean(axis=1, dtype=np.float64), unit, interval, first, "Rohde & Schwarz", note)
            for one, first in zip(values, starts, strict=True)
        ]
