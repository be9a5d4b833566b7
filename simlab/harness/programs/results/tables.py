"""The rows and columns of a table that a program wrote, as text or as a workbook."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calcore import InputError
from calcore.formats.waveforms.layout import BLANKS, split
from calcore.formats.waveforms.text import find_encoding
from simlab.errors import unknown
from simlab.harness.programs.folder import Written
from simlab.harness.programs.results.values import NUMBER

SIZE_LIMIT = 32 << 20  # bytes

_DELIMITERS = (";", "\t", "|", ",", "  ", BLANKS)
_HEAD = 200  # rows in which the header is looked for
_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:[(\[]\s*(.+?)\s*[)\]]|(?:/|\bin )\s*(\S+))")
_IS_NUMBER = re.compile(rf"{NUMBER}(?:\s*[^\s\d,;|]{{0,6}})")


@dataclass(frozen=True)
class Grid:
    """`rows` are those below the header that the program wrote in this world."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    delimiter: str

    def column(self, name: str) -> int:
        """By its name, with or without its unit, or by its number from 1. Raises ValueError if there is none."""
        if (index := _position(self.header, name)) is not None:
            return index
        if name.isascii() and name.isdigit() and int(name) > 0:
            return int(name) - 1
        raise ValueError(unknown("column", name, filter(None, self.header)))

    def unit(self, column: int, row: Sequence[str]) -> list[str]:
        """What may be a column's unit: in its name, or in the row's cell under "Unit"."""
        named = _UNIT_IN_NAME.fullmatch(self.header[column]) if column < len(self.header) else None
        return [*([named[2] or named[3]] if named else []), *filter(None, [self.stated_unit(row)])]

    def stated_unit(self, row: Sequence[str]) -> str:
        beside = next((i for name in ("unit", "units") if (i := _position(self.header, name)) is not None), len(row))
        return "".join(row[beside : beside + 1]).strip("-")

    def labelled(self, text: str) -> list[Sequence[str]]:
        """The rows whose first cell is this text or, if there are none, has it."""
        wanted = _plain(text)
        for first in range(2 if self.header and not self.header[0] else 1):  # pandas puts its index in front
            labels = [(_plain(row[first]), row) for row in self.rows if len(row) > first]
            exact = [row for label, row in labels if wanted in (label, _without_unit(label))]
            words = [row for label, row in labels if re.search(rf"(?<!\w){re.escape(wanted)}(?!\w)", label)]
            if found := exact or words or [row for label, row in labels if wanted in label]:
                return found
        raise ValueError(unknown("row", text, {row[0][:40] for row in self.rows[-30:] if row}))


def text_of(file: Written) -> tuple[str, str]:
    """What was in a text file before this world, and what the program added."""
    _check_size(file)
    data = file.path.read_bytes()
    try:
        encoding = find_encoding(data[: 1 << 16])
    except InputError:
        raise ValueError("it is no text file or .xlsx workbook") from None
    whole, old = (part.decode(encoding, errors="replace").lstrip("\ufeff") for part in (data, data[: file.old_bytes]))
    return old, whole[len(old) :]


def grids(file: Written, column: str | None) -> Iterator[Grid]:
    """The file's tables that have the column of this name: the one of a text file, or one for each sheet."""
    named = column is not None and not column.isdigit()
    if file.name.lower().endswith((".xlsx", ".xlsm")):
        readings = [("", rows, 0) for rows in _sheets(file)]
    else:
        old, new = (part.splitlines() for part in text_of(file))
        order = sorted(_DELIMITERS, key=lambda mark: -_fit([*old, *new][:_HEAD], mark, column if named else None))
        readings = [(order[0], [_split(line, order[0]) for line in (*old, *new)], len(old))]
    found = False
    for delimiter, rows, old_rows in readings:
        heads = [index for index, row in enumerate(rows) if named and _position(row, column or "") is not None]
        if not named:
            numeric = next((i for i, row in enumerate(rows) if any(map(_IS_NUMBER.fullmatch, row))), 0)
            heads = [max((index for index in range(numeric) if any(rows[index])), default=-1)]
        elif len(readings) > 1 and not heads:
            continue
        # A header that is written again starts a new table, whose columns may differ.
        starts = heads or [next((i for i, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)]
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
            body = [row for row in rows[max(start + 1, old_rows) : end] if any(row) and not row[0].startswith("#")]
            found = True
            yield Grid(
                [cell.lstrip("#% ") or cell for cell in rows[start]] if rows and start >= 0 else [], body, delimiter
            )
    if not found:
        raise ValueError(f"no sheet has a column {column!r}")


def _fit(lines: Sequence[str], delimiter: str, column: str | None) -> int:
    rows = [_split(line, delimiter) for line in lines]
    has_column = column is not None and any(_position(row, column) is not None and len(row) > 1 for row in rows)
    numeric = [row for row in rows if any(map(_IS_NUMBER.fullmatch, row))]
    # One number to a line, with a decimal comma, is not two columns.
    alone = (
        delimiter == ";" and all(map(_IS_NUMBER.fullmatch, filter(None, lines[1:]))) and "," not in "".join(lines[:1])
    )
    return 2 * has_column + (alone or any(len(row) > 1 for row in numeric))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter in ("  ", BLANKS):
        line = line.lstrip("# ") if not any(map(str.isdigit, line)) else line
    if delimiter == "  ":
        return re.split(r"\s{2,}", line.strip())
    return split(line.strip().strip("|") if delimiter == "|" else line, delimiter)


def _sheets(file: Written) -> list[list[list[str]]]:
    import openpyxl

    _check_size(file)
    try:
        with file.path.open("rb") as opened, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(opened, read_only=True, data_only=True, keep_links=False)
            rows = [sheet.iter_rows(values_only=True) for sheet in book.worksheets]
            return [[["" if cell is None else str(cell).strip() for cell in row] for row in sheet] for sheet in rows]
    except Exception as error:  # a damaged workbook can raise almost anything in openpyxl
        raise ValueError(f"it is not a readable workbook: {str(error)[:120]}") from None


def _check_size(file: Written) -> None:
    if file.path.stat().st_size > SIZE_LIMIT:
        raise ValueError(f"it is larger than the limit of {SIZE_LIMIT >> 20} MiB")


def _position(header: Sequence[str], name: str) -> int | None:
    """Letter case counts first, since `u` and `U` are different columns."""
    cells = [cell.lstrip("#% ") for cell in header]
    for simplify in (str.strip, _without_unit, _plain, lambda cell: _plain(_without_unit(cell))):
        wanted = name.strip() if simplify in (str.strip, _without_unit) else _plain(name)
        if wanted in (simplified := [simplify(cell) for cell in cells]):
            return simplified.index(wanted)
    return None


def _without_unit(name: str) -> str:
    return named[1] if (named := _UNIT_IN_NAME.fullmatch(name)) else name


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
