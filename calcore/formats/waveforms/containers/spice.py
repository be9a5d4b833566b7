"""SPICE raw files, as text or binary: ngspice, LTspice and others that write the Berkeley layout."""

import re
from pathlib import Path

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.cells import Unit
from calcore.formats.waveforms.table import Label, Settings, Table

_LONGEST_HEADER = 8_000_000  # bytes
_MOST_PLOTS = 10_000


def is_spice(head: bytes) -> bool:
    text = head.replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    return text.startswith(b"Title:") and b"\nPlotname:" in text


def read_spice(path: Path) -> Table:
    """The transient analyses of the file, one after another."""
    data = path.read_bytes().removeprefix(b"\xff\xfe").removeprefix(b"\xef\xbb\xbf")
    encoding = "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    plots: list[_Plot] = []
    position = 0
    while data[position : position + 64].strip(b"\0\r\n\t ") and len(plots) < _MOST_PLOTS:
        plots.append(_Plot(data, position, encoding))
        position = plots[-1].end
    timed = [plot for plot in plots if plot.kinds[0] == "time"]
    if not timed:
        raise InputError(f"holds no transient analysis, only {plots[0].fields.get('plotname', 'another kind')!r}")
    first = timed[0]
    if any(plot.names != first.names for plot in timed):
        raise InputError("holds transient analyses of different nodes. Write each to a file of its own")
    limits.check_size(sum(plot.points for plot in timed), len(first.names))
    labels = [Label(name, _unit(kind)) for name, kind in zip(first.names, first.kinds, strict=True)]
    program = "LTspice" if first.is_ltspice else "SPICE"
    table = Table(np.vstack([plot.values() for plot in timed]), labels, Settings(instrument=program))
    if len(timed) > 1 or "stepped" in first.flags:
        table.steps = [f"step {number + 1}" for number in range(np.count_nonzero(np.diff(table.values[:, 0]) < 0) + 1)]
    table.preferred = next((name for name in first.names if re.fullmatch(r"(?i)v\(v?out(put)?\)|out", name)), None)
    return table


def _unit(kind: str) -> Unit:
    return Unit("s" if kind == "time" else "A" if "current" in kind else "W" if kind == "power" else "V")


class _Plot:
    """One analysis: its header, and where its values lie."""

    def __init__(self, data: bytes, start: int, encoding: str) -> None:
        marks = [f"\n{word}:{end}".encode(encoding) for word in ("Binary", "Values") for end in ("\n", "\r\n")]
        found = re.compile(b"|".join(marks)).search(data, start, start + _LONGEST_HEADER)
        if found is None:
            raise InputError("is a SPICE raw file, but is cut short within its header")
        above, _, variables = data[start : found.start()].decode(encoding, "replace").partition("\nVariables:")
        self.fields = {
            key.strip().lower(): value.strip() for key, _, value in (line.partition(":") for line in above.splitlines())
        }
        rows = [line.split() for line in variables.splitlines() if line.strip()]
        counts = [self.fields.get(key, "") for key in ("no. variables", "no. points")]
        if not all(re.fullmatch(r"[0-9]{1,18}", count) for count in counts) or any(len(row) < 3 for row in rows):
            raise InputError(
                "is a SPICE raw file, but its header does not give its variables and their number of points"
            )
        if not rows or len(rows) != int(counts[0]):
            raise InputError(f"its header claims {int(counts[0]):,} variables, and lists {len(rows):,}")
        self.names, self.kinds, self.points = [row[1] for row in rows], [row[2].lower() for row in rows], int(counts[1])
        self.flags = self.fields.get("flags", "").lower().split()
        self.is_ltspice = "ltspice" in self.fields.get("command", "").lower() or encoding != "utf-8"
        self.data, self.start, self.encoding, self.binary = data, found.end(), encoding, found[0] in marks[:2]
        if self.binary:
            # LTspice keeps time in double precision, and the rest in single unless it says otherwise.
            size = 16 if "complex" in self.flags else 8
            self.width = 4 if self.is_ltspice and size == 8 and "double" not in self.flags else size
            self.end = self.start + self.points * (size + self.width * (len(rows) - 1))
            if self.end > len(data):
                raise InputError(f"is cut short: its header claims {self.end:,} bytes, and it has {len(data):,}")
        else:
            following = data.find("Title:".encode(encoding), self.start)
            self.end = len(data) if following < 0 else following

    def values(self) -> Floats:
        """(points, variables)"""
        if "complex" in self.flags:
            raise InputError("its transient analysis holds complex numbers")
        values = self._binary() if self.binary else self._text()
        if self.is_ltspice:
            # Its compression marks some instants with a minus sign, and time counts from where saving began.
            offset = self.fields.get("offset", "")
            origin = float(offset) if re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?", offset) else 0.0
            values[:, 0] = np.abs(values[:, 0]) + origin
        return values

    def _binary(self) -> Floats:
        others, kind = len(self.names) - 1, f"<f{self.width}"
        if "fastaccess" in self.flags:  # one variable after another
            time = np.frombuffer(self.data, "<f8", self.points, self.start)
            rest = np.frombuffer(self.data, kind, self.points * others, self.start + 8 * self.points)
            return np.column_stack([time, rest.reshape(others, self.points).T])
        rows = np.frombuffer(self.data, [("time", "<f8"), ("rest", kind, (others,))], self.points, self.start)
        return np.column_stack([rows["time"], rows["rest"]])

    def _text(self) -> Floats:
        words = self.data[self.start : self.end].decode(self.encoding, "replace").split()
        width = len(self.names) + 1  # each point starts with its number
        if len(words) != self.points * width:
            state = "is cut short: its" if len(words) < self.points * width else "its"
            raise InputError(f"{state} header claims {self.points:,} points, and it holds {len(words) / width:,.6g}")
        try:
            return np.array(words, dtype=np.float64).reshape(self.points, width)[:, 1:]
        except ValueError as error:
            raise InputError(f"one of its values is not a number: {str(error)[-60:]}") from None
