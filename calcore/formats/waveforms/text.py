"""Tables in text files."""

import codecs
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.cells import Unit, parse_cell
from calcore.formats.waveforms.header import (
    ends_settings,
    find_labels,
    find_settings,
    is_comment,
    is_setting,
    is_time_name,
    marks_time,
    parse_label,
)
from calcore.formats.waveforms.layout import BLANKS, Layout, find_layout, split
from calcore.formats.waveforms.table import Label, Table

_HEAD_LINES = 2000
_BLOCK_CHARACTERS = 1 << 18
_STEP = re.compile(r"Step Information: *(.{0,200}?) *(?:\((?:Run|Step):.*)?$")
_LIKE_A_NUMBER = re.compile(r"[^\w]{0,3}\d")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, decimal: str | None, encoding: str | None) -> Table:
    with path.open("rb") as file:
        encoding = encoding or find_encoding(file.read(1 << 16))
        if path.stat().st_size > 2 * limits.MAX_SAMPLES:
            # Counting lines takes a fraction of the time that parsing up to the limit would.
            file.seek(0)
            rows = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))
            limits.check_size(rows - _HEAD_LINES)
        file.seek(0)
        try:
            table = parse_text(io.TextIOWrapper(file, encoding, errors="replace"), decimal)
        except (UnicodeError, LookupError) as error:
            raise InputError(f"cannot be read as {encoding!r} text ({error}). Give another --encoding") from error
    return _with_header_file(table, path)


def find_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))) > 0.02 * len(head):
        raise InputError("is a binary file of a kind that is not read. Export it as CSV")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so only the µ of a unit can change a result.
        micro = {b"\xe6": "cp850", b"\x83\xca": "cp932", b"\xa6\xcc": "gbk", b"\xa5\xec": "cp949"}
        return next((page for mu, page in micro.items() if re.search(rb"\W" + mu + rb"[sVA]\b", head)), "cp1252")
    return "utf-8"


def _with_header_file(table: Table, path: Path) -> Table:
    """Rohde & Schwarz keep the settings of NAME.Wfm.csv in NAME.csv."""
    if table.settings.interval is None and path.stem.lower().endswith(".wfm"):
        header = path.with_name(path.stem[:-4] + path.suffix)
        if header.is_file() and header.stat().st_size < 1e6:
            table.settings = find_settings([[line] for line in header.read_text("latin-1").splitlines()])
    return table


def parse_text(file: TextIO, decimal: str | None) -> Table:
    blocks = _blocks(file)
    lines: list[str] = []
    for block in blocks:
        lines += block
        if len(lines) >= _HEAD_LINES or sum(map(len, lines)) > limits.MAX_LINE_CHARACTERS:
            break
    head = lines[:_HEAD_LINES]
    layout = find_layout(head, decimal)
    body = _Body(layout)
    for block in chain([head[layout.start :], lines[_HEAD_LINES:]], blocks):
        body.add(block)
    table = body.table()
    table.steps = [match[1] for line in head[: layout.start] if (match := _STEP.match(line))] + body.steps
    _check_rows_above(head, layout, table)
    table.labels = _labels(head, layout)
    table.settings = find_settings(_setting_rows(head, layout))
    if not any(label.unit for label in table.labels) and table.settings.time_unit is None:
        stray = re.search(r"[(\[]([munpµμ]s)[)\]]", "\n".join(head[: layout.start][-3:]))
        if stray:
            table.labels[0] = replace(table.labels[0], unknown_unit=stray[1])
    return table


def _check_rows_above(head: Sequence[str], layout: Layout, table: Table) -> None:
    """Samples that cannot be read must not pass for a header, just because they come first."""
    like_samples = []
    for index in range(layout.start - 1, -1, -1):
        cells = split(head[index], layout.delimiter)
        if not any(cells) or is_comment(head[index]):
            continue
        texts = [cells[column] if column < len(cells) else "" for column in layout.columns]
        if any(cell[:1].isalpha() for cell in cells[: layout.columns[0]]):
            break  # a setting's key
        if not all(_LIKE_A_NUMBER.match(text) for text in texts) or texts == [str(n) for n in range(len(texts))]:
            break
        like_samples.append((index + 1, next((text for text in texts if not parse_cell(text, layout.decimal)), "")))
    if unread := [(number, text) for number, text in like_samples if text]:
        number, text = unread[-1]
        if len(unread) > 2:
            raise InputError(
                f"line {number}: {text[:40]!r} is not a number, and nor are {len(unread) - 1} more below it"
            )
        table.warnings.append(f"line {number}, {head[number - 1].strip()[:60]!r}, is not a sample and was left out")


def _blocks(file: TextIO) -> Iterator[list[str]]:
    while text := file.read(_BLOCK_CHARACTERS):
        rest = file.readline(limits.MAX_LINE_CHARACTERS)
        if len(rest) == limits.MAX_LINE_CHARACTERS:
            raise InputError(f"has a line of more than the limit of {limits.MAX_LINE_CHARACTERS:,} characters")
        text += rest
        for padding in "\ufeff\u200b\0\x1a":
            text = text.replace(padding, "")
        yield text.removesuffix("\n").split("\n")


def _labels(head: Sequence[str], layout: Layout) -> list[Label]:
    rows = []
    first = split(head[layout.start], layout.delimiter)
    keys_on_left = layout.columns[0] == 1 and first[:1] == [""]
    marker = max((index for index in range(layout.start) if ends_settings(head[index])), default=-1)
    for index, line in enumerate(head[: layout.start]):
        if index == marker or is_setting(line) or _STEP.match(line):
            continue
        cells = _header_cells(line, layout)
        if (
            index < marker
            and cells[0]
            and not (len(cells) > 1 and is_time_name(parse_label(cells[0]).name) and ":" not in line)
        ):
            continue
        if keys_on_left and cells[0] and not marks_time(cells[0]):
            continue
        if not any(cells[layout.columns[-1] + 1 :]) or not is_comment(line):
            rows.append([cells[column] if column < len(cells) else "" for column in layout.columns])
    labels = find_labels(rows, len(layout.columns))
    # A unit in the cells themselves has been applied already.
    for index, column in enumerate(layout.columns):
        if column < len(first) and (cell := parse_cell(first[column], layout.decimal)) and cell[1]:
            labels[index] = Label(labels[index].name, Unit(cell[1]))
    return labels


def _header_cells(line: str, layout: Layout) -> list[str]:
    line = re.sub(r"^\s*(?:[#%!*]+|//) *(?=[^,;\t])", "", line[:20_000]).rstrip()
    cells = split(line, layout.delimiter)
    width = layout.columns[-1] + 1
    if layout.delimiter != BLANKS and len(cells) >= width:
        return cells
    # Names hold blanks, and a header in a comment often has another delimiter than its table.
    for pattern in (r"\s*[,;\t]\s*", r"\s{2,}", r"\s+(?![\s(\[/]|in\s)(?<!\sin\s)(?<!/\s)", r"\s+"):
        if len(parts := re.split(pattern, re.sub(r" {3,}", "  ", line.strip()))) == width:
            return [part.strip('"') for part in parts]
    return [line] if layout.delimiter == BLANKS else cells


def _setting_rows(head: Sequence[str], layout: Layout) -> list[list[str]]:
    rows = []
    for line in head[: layout.start]:
        line = line.lstrip("#%!*/ ")
        # A table of one column says nothing about its header's delimiter.
        marks = [mark for mark in (layout.delimiter, "\t", ";", ",") if mark != BLANKS and mark in line]
        if marks and not re.fullmatch(r"[^,;\t]*[:=] *[-+]?\d+,\d[^,;\t]*", line):
            rows.append(split(line, marks[0]))
        else:
            rows.append([line.strip()] if re.search("[:=]", line) else line.rsplit(maxsplit=1))
    if layout.columns[0] >= 2:
        for line in head[layout.start : layout.start + 40]:
            cells = split(line, layout.delimiter)
            rows.append(["" if column in layout.columns else cell for column, cell in enumerate(cells[:256])])
    return rows


class _Body:
    """Collects rows: a block at a time through NumPy, or line by line where a block holds anything but numbers."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.next_line = layout.start + 1
        self.rows = 0
        self.blocks: list[Floats] = []
        self.lines: list[range | list[int]] = []
        self.faults: dict[int, str] = {}
        self.skipped: tuple[int, str] | None = None
        self.skipped_count = 0
        self.steps: list[str] = []
        self.damaged: tuple[int, str] | None = None

    def add(self, lines: list[str]) -> None:
        values = self._at_once(lines)
        numbers: range | list[int] = range(self.next_line, self.next_line + len(lines))
        if values is None:
            rows = {n: row for n, line in zip(numbers, lines, strict=True) if (row := self._row(n, line)) is not None}
            numbers, values = list(rows), np.array(list(rows.values())).reshape(-1, len(self.layout.columns))
        if self.damaged and numbers and numbers[-1] > self.damaged[0]:
            raise InputError(self.damaged[1])
        self.next_line += len(lines)
        self.rows += len(values)
        limits.check_size(self.rows, values.shape[1])
        self.blocks.append(values)
        self.lines.append(numbers)

    def table(self) -> Table:
        lines = [np.arange(n.start, n.stop) if isinstance(n, range) else np.array(n) for n in self.lines]
        table = Table(np.concatenate(self.blocks), [], faults=self.faults)
        table.lines = np.concatenate(lines, dtype=np.int32, casting="unsafe")
        if self.skipped:
            more = f", and so were {self.skipped_count - 1} more lines" * (self.skipped_count > 1)
            table.warnings.append(
                f"line {self.skipped[0]}, {self.skipped[1]!r}, is not a sample and was left out{more}"
            )
        return table

    def _at_once(self, lines: list[str]) -> Floats | None:
        layout, text = self.layout, "\n".join(lines)
        if not text.strip() or (layout.delimiter == "," and text.count(",") != layout.delimiters * len(lines)):
            return None
        if layout.decimal == ",":
            if "." in text or layout.delimiter == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        delimiter = None if layout.delimiter == BLANKS else layout.delimiter
        try:
            values = np.loadtxt(
                lines, delimiter=delimiter, usecols=layout.columns, comments=None, quotechar='"', ndmin=2
            )
        except ValueError:
            return None
        return values if len(values) == len(lines) else None

    def _row(self, number: int, line: str) -> list[float] | None:
        layout = self.layout
        if not line or is_comment(line):
            return None
        if step := _STEP.match(line):
            self.steps.append(step[1])
            return None
        cells = split(line, layout.delimiter)
        texts = [cells[column] if column < len(cells) else "" for column in layout.columns]
        if not any(texts):
            if any(cells) and layout.columns[0] < 2:  # further left, settings may stand beside the table
                self._skip(number, line)
            return None
        parsed = [parse_cell(text, layout.decimal) for text in texts]
        if parsed[0] is None:
            # Below the table this is a footer. Within it, it is a heading, or a damaged sample.
            self._skip(number, line)
            if len(texts) == 1 or any(cell and not math.isnan(cell[0]) for cell in parsed) or texts[0][0].isdigit():
                self.damaged = self.damaged or (number, self._fault(number, texts[0]))
            return None
        beyond = cells[layout.delimiters + 1 :] or cells[layout.columns[-1] + 1 :]
        if layout.delimiter == "," and len(cells) > layout.delimiters + 1 and beyond[0][:1].isdigit():
            raise InputError(f"line {number} has more numbers than the table has columns: {line.strip()[:60]!r}")
        for index, cell in enumerate(parsed):
            if cell is None and index not in self.faults:
                self.faults[index] = self._fault(number, texts[index])
        return [cell[0] if cell else math.nan for cell in parsed]

    def _skip(self, number: int, line: str) -> None:
        self.skipped = self.skipped or (number, line.strip()[:60])
        self.skipped_count += 1

    def _fault(self, number: int, text: str) -> str:
        other = "." if self.layout.decimal == "," else ","
        hint = f" with {self.layout.decimal!r} as decimal mark (see --decimal)" if parse_cell(text, other) else ""
        return f"line {number}: {text[:40]!r} is not a number{hint}"
