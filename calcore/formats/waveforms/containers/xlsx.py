"""Excel workbooks. A sheet is read as the text that it would export, so it may hold any layout that a text file may."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.table import Table
from calcore.formats.waveforms.text import parse_text

_EXCEL_ROWS = 1_048_576
_COLUMNS = 64


def read_xlsx(path: Path, sheet: str | None, decimal: str | None) -> Table:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # it warns of styles that it drops
            # zipfile never unpacks more than a member declares.
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > limits.MAX_WORKBOOK_BYTES:
                raise InputError(f"unpacks to more than the limit of {limits.MAX_WORKBOOK_BYTES:,} bytes. Export CSV")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return _choose(book.worksheets, sheet, decimal)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise almost anything in openpyxl
        raise InputError(f"is not a readable .xlsx workbook: {str(error)[:120]}") from error


def _choose(sheets: list[Any], name: str | None, decimal: str | None) -> Table:
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    if name is not None:
        sheets = [sheet for sheet in sheets if sheet.title.casefold() == name.casefold()]
        if not sheets:
            raise InputError(f"has no sheet {name!r}. --sheet takes one of {titles}")
    tables, errors = {}, []
    for sheet in sheets:
        try:
            tables[sheet.title] = parse_text(_as_text(sheet), decimal)
        except InputError as error:
            errors.append(f"sheet {sheet.title!r}: {error}")
    real_errors = [error for error in errors if not error.endswith("no table of numbers")]
    if real_errors or not tables:
        raise InputError((real_errors or errors or ["has no sheets"])[0] + (" (see --sheet)" if tables else ""))
    # A cover sheet with a few numbers on it is no rival to the record.
    longest = max(len(table.values) for table in tables.values())
    records = [title for title, table in tables.items() if len(table.values) >= min(longest, 16)]
    if len(records) > 1:
        raise InputError(f"has tables on the sheets {', '.join(map(repr, records))}. Choose one with --sheet")
    return tables[records[0]]


def _as_text(sheet: Any) -> io.StringIO:
    sheet.reset_dimensions()  # many programs write wrong ones
    text = io.StringIO()
    for row in sheet.iter_rows(max_row=_EXCEL_ROWS, max_col=_COLUMNS, values_only=True):
        if row.count(None) < len(row):
            text.write("\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row).rstrip("\t"))
        text.write("\n")
        if text.tell() > limits.MAX_WORKBOOK_BYTES:  # shared strings can repeat without limit
            raise InputError(f"holds more than the limit of {limits.MAX_WORKBOOK_BYTES:,} characters")
    text.seek(0)
    return text
