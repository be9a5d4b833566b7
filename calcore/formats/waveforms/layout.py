"""Finding the table in the first lines of a text: its delimiter, decimal mark, columns and first row."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from calcore.errors import InputError
from calcore.formats.waveforms.cells import parse_either
from calcore.formats.waveforms.header import is_comment, marks_time

BLANKS = " "
_DELIMITERS = (";", "\t", "|", ",", BLANKS)
_EMPTY, _NUMBER, _MISSING, _TEXT = " ", "n", "m", "t"
_SAME_DIGIT = str.maketrans("23456789", "1" * 8)
_ONE_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*")


@dataclass(frozen=True, slots=True)
class Layout:
    """`start` counts lines from 0. `delimiters` is how many a plain row of data holds."""

    delimiter: str
    decimal: str
    columns: tuple[int, ...]
    start: int
    delimiters: int


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes, padding or a comment at the end of a row of numbers."""
    if "#" in line:
        line = re.sub(r"(?<=\d)\s+#\s.*", "", line)
    if delimiter == BLANKS:
        return [cell.strip('"') for cell in line.split()]
    if '"' in line:
        try:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(delimiter)]


def find_layout(lines: Sequence[str], decimal: str | None) -> Layout:
    """The table is the block of rows that have numbers in the same columns."""
    delimiter = _find_delimiter(lines, decimal)
    rows = [split(line, delimiter) for line in lines]
    shapes = [_shape(row) for row in rows]
    usual = _usual_shape(shapes)
    if not usual:
        raise InputError("holds no table of numbers")
    start = _mend_start(rows, shapes, _find_start(shapes, usual), usual)
    plain = {shape for shape in shapes[start:] if _TEXT not in shape} | {usual}
    columns = {column for shape in plain for column, kind in enumerate(shape) if kind == _NUMBER}
    body = [row for row, shape in zip(rows, shapes, strict=True) if shape == usual]
    width = max(Counter(map(len, body)).most_common(1)[0][0], len(usual))
    columns = {column for column in columns if column < width}
    cells = [row[column] for row in body for column in columns if column < len(row)]
    if delimiter == ",":
        _refuse_split_decimals(body)
    return Layout(delimiter, decimal or _find_decimal(cells, delimiter), tuple(sorted(columns)), start, width - 1)


@lru_cache(maxsize=1024)
def _kind(cell: str) -> str:
    if not cell:
        return _EMPTY
    number = parse_either(cell)
    return _TEXT if number is None else _NUMBER if number[0] == number[0] else _MISSING


def _shape(row: Sequence[str]) -> str:
    """One letter a cell. A comment has none."""
    if row and is_comment(row[0]):
        return ""
    # A cell's kind does not depend on which digits it has, so few cells are new to the cache.
    return "".join(_kind(cell[:100].translate(_SAME_DIGIT)) for cell in row).rstrip()


def _usual_shape(shapes: Sequence[str]) -> str:
    """The commonest shape of row. Rows with text count for less, or a long header would outvote a short record."""
    counts = Counter(shape for shape in shapes if _NUMBER in shape)
    return max(counts, key=lambda shape: (counts[shape] * _weight(shape), shape.count(_NUMBER)), default="")


def _weight(shape: str) -> float:
    return 1.0 if _TEXT not in shape else 0.2 if shape[0] == _NUMBER else 0.05


def _find_delimiter(lines: Sequence[str], decimal: str | None) -> str:
    sample = [line for line in lines if re.search(r"\d", line)][-200:]

    def score(delimiter: str) -> float:
        shapes = [_shape(split(line, delimiter)) for line in sample]
        usual = _usual_shape(shapes)
        fit = sum(_weight(shape) for shape in shapes if _NUMBER in shape) if usual else 0.0
        # A delimiter that finds several columns beats one that leaves each line whole.
        return fit * (1.5 if usual.count(_NUMBER) > 1 else 1.0)

    delimiter = max(_DELIMITERS, key=score)
    if delimiter != "," or decimal == ".":
        return delimiter
    # "0,25" is one number, unless the parts before the commas count upwards as time does.
    numeric = [line for line in sample if _NUMBER in (shape := _shape(split(line, ","))) and _TEXT not in shape]
    if numeric and all(_ONE_DECIMAL_COMMA.fullmatch(line) for line in numeric):
        firsts = [float(line.partition(",")[0]) for line in numeric]
        if decimal == "," or (firsts != sorted(firsts) or len(set(firsts)) <= len(firsts) / 2):
            return ";"
    return delimiter


def _find_start(shapes: Sequence[str], usual: str) -> int:
    first = usual.index(_NUMBER)
    columns = [column for column, kind in enumerate(usual) if kind == _NUMBER]
    header_beside = first >= 2 and len(columns) >= 2

    def is_data(shape: str) -> bool:
        filled = all(shape[column : column + 1] == _NUMBER for column in columns)
        return filled and (header_beside or _TEXT in usual[:first] or _TEXT not in shape[:first])

    start = next(index for index, shape in enumerate(shapes) if is_data(shape))
    # Rows whose samples are missing or damaged still belong to the table, if they have a time.
    for index in range(start - 1, -1, -1):
        hole = shapes[index] == usual.replace(_NUMBER, _MISSING) and len(columns) == 1
        if hole or (shapes[index][: first + 1] == usual[: first + 1] and len(columns) > 1):
            start = index
        elif shapes[index]:
            break
    return start


def _mend_start(rows: Sequence[list[str]], shapes: Sequence[str], start: int, usual: str) -> int:
    """A header can look like data, and a damaged first row like a header."""
    numbered = [str(column) for column in range(len(usual))]
    if len(usual) > 1 and rows[start] == numbered and len(rows) > start + 1:
        # pandas calls nameless columns 0, 1, 2…
        following = parse_either(rows[start + 1][0]) if rows[start + 1] else None
        if following and following[0] <= 0:
            return start + 1
    above = [index for index in range(start) if shapes[index]][-2:]
    if len(above) == 2 and usual[0] == _NUMBER and _NUMBER in usual[1:] and shapes[above[1]][1:] == usual[1:]:
        names = rows[above[0]]
        if marks_time(names[0]) and _NUMBER not in shapes[above[0]] and ":" not in "".join(names):
            return above[1]
    return start


def _find_decimal(cells: Sequence[str], delimiter: str) -> str:
    marked = {mark: [cell for cell in cells if mark in cell] for mark in ".,"}
    if not marked[","]:
        return "," if delimiter == ";" and not marked["."] else "."
    grouping = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
    votes = Counter(
        max(".,", key=cell.rfind) for cell in marked[","] + marked["."] if len(set(cell) & {".", ","}) == 2
    ) or Counter(mark for mark in ".," for cell in marked[mark] if not grouping.fullmatch(cell))
    if votes:
        return votes.most_common(1)[0][0]
    if delimiter == ";" and not marked["."]:
        return ","
    raise InputError(
        f"the comma in {marked[','][0]!r} may mark decimals or thousands. Say which: --decimal , or --decimal ."
    )


def _refuse_split_decimals(body: Sequence[Sequence[str]]) -> None:
    rows = [[cell for cell in row if cell] for row in body]
    if len(rows[0]) >= 4 and len({row[0] for row in rows}) <= len(rows) / 2:
        pairs = re.compile(r"([-+]?\d+,\d+([eE][-+]?\d+)?(,|$))+")
        if all(pairs.fullmatch(",".join(row)) for row in rows) and max(len(row[1]) for row in rows) > 3:
            raise InputError(
                f"in {','.join(rows[0])[:60]!r} commas seem to part both columns and decimals. "
                "Export it again with decimal points, or with semicolons between the columns"
            )
