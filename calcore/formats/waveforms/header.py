"""The text above and beside a table: column names, units and the instrument's settings."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from calcore.formats.waveforms.cells import Unit, parse_either, parse_unit
from calcore.formats.waveforms.table import Label, Settings

Cells = Sequence[str]

_COMMENT = re.compile(r"\s*(?:[%!*]|//|#(?!N/A|[A-Z/0]+[!?]))")  # #VALUE! is a spreadsheet's error
_TIME = re.compile(
    r"(?:(?:elapsed|relative|rel|sample)[ _.]*)?(?:time|zeit|temps|tiempo|tempo|tijd|tid|czas|čas|время|时间|時間)"
    r"(?:s|stamps?|[ _]?axis|[ _]?tags?)?(?:[^a-z].*)?|t|x|x[-_ ]?(?:axis|values?)|sec|seconds?",
    re.IGNORECASE,
)
_INDEX = re.compile(r"index|idx|sequence|(?:sample|point)s?(?:[ _]?(?:no\.?|number|index|#))?|n[or]?\.?|#", re.I)
_BRACKETED = re.compile(r"(.*?)\s*[(\[{<]([^()\[\]]*)[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[_ ]|(?<=[Cc][Hh]\d))([^\s_/,]+)")
_MARKER = re.compile(r"(?:waveform |xy )?data", re.I)
_TYPE = re.compile(r"double|float\d*|single|u?int\d*|short|long", re.I)
_SETTING = re.compile(
    r"(?:[xy]|horizontal|vertical) ?(?:units?|scale|position|offset|mode)|mode|firmware(?: version)?|instrument|model"
    r"|(?:file )?format(?: version)?|source name|coupling|acq\w* (?:mode|type)|serial ?(?:number|no\.?)|operator",
    re.I,
)
_NOT_UNITS = {"sequence", "value", "index", ""}

_INTERVAL: tuple[str, ...] = ("sampleinterval", "samplinginterval", "xinc", "xincr", "xincrement", "tinc", "increment")
_INTERVAL += ("timeinterval",)
_INTERVAL += ("samplingperiod", "sampleperiod", "hresolution", "deltax", "deltat", "dt", "signalresolution", "interval")
_INTERVAL += ("tinterval", "timestep", "tstep")
_RATE = ("samplerate", "samplingrate", "samplingfrequency", "samplefrequency", "fs")
_START = ("xorg", "xorigin", "xzero", "xstart", "t0", "x0", "hoffset", "tstart", "starttime", "start")
_SEGMENT = ("pointspersegment", "segmentsize")
_SAMPLES = ("recordlength", "points", "memorylength", "blocksize")


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def is_time_name(name: str) -> bool:
    return bool(_TIME.fullmatch(name))


def is_index_name(name: str) -> bool:
    return bool(_INDEX.fullmatch(name))


def parse_label(text: str) -> Label:
    """The name and unit in "Time (ms)", "CH2[V]", "C1 in V", "t/ns", "time_us" or "CH1V"."""
    text = unicodedata.normalize("NFKC", text[:200]).strip()
    if match := _BRACKETED.fullmatch(text):
        unit = parse_unit(match[2])
        if (
            re.fullmatch(r"[Vv]\(.*|[Ii][a-z]?\(.*|[VI] .*", text)
            and len(match[1]) < 3
            and (not unit or match[2].islower())
        ):
            return Label(text, Unit("V" if match[1] in "Vv" else "A"))  # a SPICE node or branch
        remark = re.match(r"(?i)ch|trace|rel|abs", match[2])
        return Label(match[1], unit) if unit else Label(text, None, "" if remark else match[2])
    match = _SUFFIXED.fullmatch(text)
    # "Channel A" is no current, and "Channel S" no time.
    if match and (unit := parse_unit(match[2])) and (match[2] not in ("A", "a", "W") or " in " in text):
        return Label(match[1], unit)
    unit = parse_unit(text) if len(text) > 1 or text in ("s", "V") else None
    return Label("" if text.startswith("in ") and unit else text, unit)


def find_labels(rows: Sequence[Cells], width: int) -> list[Label]:
    """Labels from the header's last rows, each cut to the table's columns: names, units, or names above units."""
    units: Cells = [""] * width
    names: Cells | None = None
    for row in reversed([row for row in rows if any(row)][-6:]):
        if names is None and not any(units) and _is_unit_row(row):
            units = row
        elif _is_name_row(row, above_units=any(units)):
            if any(marks_time(cell) for cell in row):
                names = row
                break
            names = names or row
    return [_label(name, unit) for name, unit in zip(names or [""] * width, units, strict=True)]


def ends_settings(line: str) -> bool:
    """Whether a line is a marker such as "Data:", above which there are only settings."""
    return bool(_MARKER.fullmatch(line[:200].strip(' \t,;:"')))


def is_setting(line: str) -> bool:
    """Whether a line could pass for headings or units but is none, such as "Y Units, Volt" or "double, float"."""
    cells = re.split(r" *[,;\t] *", line[:2000].strip(" \t,;").replace('"', ""))
    return (len(cells) > 1 and bool(_SETTING.fullmatch(cells[0]))) or all(map(_TYPE.fullmatch, cells))


def marks_time(cell: str) -> bool:
    label = parse_label(cell)
    return is_time_name(label.name) or is_index_name(label.name) or bool(label.unit and label.unit.symbol == "s")


def _is_unit_row(row: Cells) -> bool:
    def is_unit(cell: str) -> bool:
        return bool(parse_unit(cell)) or cell.lower() in _NOT_UNITS or (cell[0] in "([" and cell[-1] in ")]")

    # An unknown unit after a known unit of time is still a unit, but "[s],CH2[V]" holds a name.
    others = all(is_unit(cell) or (len(cell) <= 3 and not re.search(r"\d", cell)) for cell in row[1:])
    bracketed = len(row) > 1 and all(cell[:1] in ("(", "[") for cell in row[1:])
    bracketed = bracketed and not marks_time(row[0]) and not parse_label(row[0]).unit
    return (is_unit(row[0]) or bracketed) and others and any(parse_unit(cell) or cell[:1] in ("(", "[") for cell in row)


def _is_name_row(row: Cells, above_units: bool) -> bool:
    if not all(row[1:]) or re.search("[:=]", row[0]) or row[0].lower() in ("data", "waveform data"):
        return False
    if marks_time(row[0]) or not row[0]:
        return True
    if any(parse_either(cell) or re.search("[:=]", cell) for cell in row):
        return False
    return not above_units or " " not in row[0] or len(row) == 1


def _label(name: str, unit_text: str) -> Label:
    label = parse_label(name)
    if is_index_name(unit_text):
        return Label(unit_text)
    if unit_text.lower() in _NOT_UNITS:
        return label
    unit = parse_unit(unit_text)
    return Label(label.name, unit, "" if unit else unit_text.strip("()[]"))


def find_settings(rows: Sequence[Cells]) -> Settings:
    """Settings written as `key,value`, `key: value` or `key = value`, or as a key above its value."""
    found: dict[str, list[tuple[str, Unit | None]]] = {}
    for key, value in _pairs(rows):
        label = parse_label(key.strip(" :="))
        if label.name == key.strip(" :="):  # "fs" is the sample rate, and no femtosecond
            label = Label(label.name)
        found.setdefault(re.sub("[^a-z0-9]", "", label.name.lower()), []).append((value.strip(), label.unit))

    def texts(*keys: str) -> list[str]:
        return [value for key in keys for value, _ in found.get(key, ())]

    def number(keys: Sequence[str], least: float = 0.0) -> float | None:
        for text, unit in (entry for key in keys for entry in found.get(key, ())):
            cell = parse_either(re.sub(r"^[A-Za-z]\w*:", "", text).strip("() "))  # "Analog:14000"
            if cell and least < (value := cell[0] * (unit.factor if unit and not cell[1] else 1.0)) < math.inf:
                return value
        return None

    def unit(*keys: str) -> Unit | None:
        units = {parse_unit(text) for text in texts(*keys)} - {None}
        return units.pop() if len(units) == 1 else None

    rate, samples, averages = number(_RATE), number(_SAMPLES), number(("count",))
    return Settings(
        interval=number(_INTERVAL) or (1 / rate if rate else None),
        start=number(_START, -math.inf),
        samples=int(samples) if samples else None,
        averages=int(averages) if averages and "average" in texts("type") else None,
        time_unit=unit("horizontalunits", "horizontalunit", "xunits", "xunit", "hunit", "timeunit", "timeunits"),
        value_unit=unit("verticalunits", "verticalunit", "yunits", "yunit", "vunit"),
        sources=tuple(texts("source", "sourcename", "tracename")),
        instrument=next(iter(texts("model", "modelnumber", "frame", "instrument")), ""),
        segment_size=int(segment) if (segment := number(_SEGMENT)) else None,
    )


def _pairs(rows: Sequence[Cells]) -> Iterator[tuple[str, str]]:
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for column, cell in enumerate(row[:256]):
            if not cell or len(cell) > 200 or parse_either(cell):
                continue
            if match := re.fullmatch(r"([^:=]+)[:=]\s*(\S.*?):?", cell):
                yield match[1], match[2]
            elif cell.lower() in ("start", "increment") and column > 0 and column < len(below):
                yield cell, below[column]
            elif cell.lower() == "tracename":
                yield from ((cell, name) for name in row[column + 1 :] if name)
            elif column + 1 < len(row) and row[column + 1]:
                yield cell, row[column + 1]
