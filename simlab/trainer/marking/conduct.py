"""Rules of good practice, judged on the readings that a trainee kept, and what it cost to break each."""

import math
import statistics
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calcore.uncertainty.rounding import format_quantity
from simlab.devices.meters.fft_analyzer import FftAnalyzer
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.scpi.errors import ScpiError, Waiting
from simlab.trainer.log import Line, Series
from simlab.trainer.marking.facts import NOISE
from simlab.trainer.oscilloscopes import as_oscilloscope
from simlab.trainer.station import Station
from simlab.trainer.workbench import Workbench, replay

if TYPE_CHECKING:
    from simlab.trainer.course.lessons import Lesson

_LONG_WARM = 4 * 3600.0


@dataclass(frozen=True)
class Rule:
    """One of `KINDS`, with its limits. `of` narrows it to the readings of one query, by its declared header."""

    kind: str
    least: float = -math.inf
    most: float = math.inf
    of: str | None = None
    to: str | None = None
    query: str | None = None
    equals: str | None = None
    says: str = ""

    @property
    def fact(self) -> str:
        return f"{self.to} {self.query}" if self.query else KINDS[self.kind].fact

    def allows(self, value: float) -> bool:
        return self.least - 1e-9 * abs(self.least) <= value <= self.most + 1e-9 * abs(self.most)


@dataclass(frozen=True)
class Kind:
    """`says` may use {series}, {found}, {limit} and {query}. `mend` puts things right before a reading is retaken."""

    title: str
    says: str
    fact: str = ""
    unit: str = "1"
    least: float = -math.inf
    most: float = math.inf
    mend: Callable[[Station, Line, Rule], None] | None = None
    cost: str = ""  # where it is no shift that taking the readings again could show


@dataclass(frozen=True)
class Slip:
    """A rule that was broken."""

    rule: str
    title: str
    what: str
    cost: str


def _channel(line: Line) -> int:
    return int(line.reading.facts.get("channel", 1)) if line.reading else 1


def _fit_on_screen(station: Station, line: Line, rule: Rule) -> None:
    if isinstance(station.devices[line.role], FftAnalyzer):
        station.talk(line.role, ":VOLT:RANG:AUTO ON;:INIT")
        return
    channel = _channel(line)
    station.talk(line.role, ":RUN")
    with station.glancing(line.role):
        volts = as_oscilloscope(station.devices[line.role]).record(channel).volts
    station.talk(line.role, f":CHAN{channel}:RANG {1.4 * np.ptp(volts)};OFFS {(volts.max() + volts.min()) / 2}")


def _average(station: Station, line: Line, rule: Rule) -> None:
    if isinstance(station.devices[line.role], FftAnalyzer):
        station.talk(line.role, f":AVER ON;:AVER:COUN {rule.least:g};:INIT")
        return
    averaging = ":ACQ:AVER ON" if station.entry(line.role, ":ACQ:AVER ON") else ":ACQ:TYPE AVER"
    station.talk(line.role, f"{averaging};:ACQ:COUN {rule.least:g};:RUN")


def _remove_jump(station: Station, line: Line, rule: Rule) -> None:
    vars(station.device(line.role, SamplingScope)).update(jump=0.0, jump_slope=0.0)


def _narrow_window(station: Station, line: Line, rule: Rule) -> None:
    volts = station.device(line.role, SamplingScope).record(_channel(line)).volts
    middle = (volts.max() + volts.min()) / 2
    station.talk(line.role, f":HIST:WIND:Y1P {middle - 0.5e-3};Y2P {middle + 0.5e-3}")


def _calibrate(station: Station, line: Line, rule: Rule) -> None:
    station.talk(line.role, ":CAL:MOD:VERT")


def _repair(station: Station, line: Line, rule: Rule) -> None:
    station.faults.clear()


def _set(station: Station, line: Line, rule: Rule) -> None:
    assert rule.to
    assert rule.query
    within = rule.equals or min(max(float(station.ask(rule.to, rule.query)), rule.least), rule.most)
    station.talk(rule.to, f"{rule.query.rstrip('?')} {within}")


def _hold_range(station: Station, line: Line, rule: Rule) -> None:
    station.talk(line.role, f":VOLT:RANG {rule.least:g};:INIT")


def _use_flat_top(station: Station, line: Line, rule: Rule) -> None:
    station.talk(line.role, ":WIND FLAT;:INIT")


def _match_source(station: Station, line: Line, rule: Rule) -> None:
    if feeding := station.source_of(f"{line.role}.ch{_channel(line)}"):
        vars(feeding[0]).update(swr=1.0, match=0.0)


KINDS = {
    "warm-up": Kind(
        "No warm-up", "{series}: taken {found} after switching on, where {limit} is needed.", "time", "s", least=7200
    ),
    "internal-calibration": Kind(
        "No internal calibration",
        "{series}: the oscilloscope had not been calibrated since it warmed up.",
        "calibrated",
        "s",
        least=7200,
        mend=_calibrate,
    ),
    "clipping": Kind("Clipping", "{series}: the signal went beyond the range.", "clipped", most=0, mend=_fit_on_screen),
    "averaging": Kind(
        "Too little averaging",
        "{series}: averaged over {found}, where {limit} are needed.",
        "averages",
        least=64,
        mend=_average,
    ),
    "edge-on-jump": Kind(
        "Edge on a timebase jump",
        "{series}: a jump lay {found} transition durations from the edge, where {limit} are needed.",
        "jump_distance",
        least=2,
        mend=_remove_jump,
    ),
    "histogram-window": Kind(
        "Histogram window too tall",
        "{series}: the window was {found} tall, so the edge's own slope counted as jitter. Keep within {limit}.",
        "window",
        "V",
        most=5e-3,
        mend=_narrow_window,
    ),
    "faulty": Kind(
        "Measured through the fault", "{series}: taken before the fault was dealt with.", "faulty", most=0, mend=_repair
    ),
    "mismatch": Kind(
        "Badly matched source",
        "{series}: the oscilloscope was fed from an SWR of {found}, where {limit} is the most.",
        "source_swr",
        most=1.1,
        mend=_match_source,
    ),
    "auto-ranged-floor": Kind(
        "Auto-ranged floor",
        "{series}: the floor was read on the {found} dBV range, and the noise on the {limit} dBV range.",
        "floor_range",
        mend=_hold_range,
    ),
    "beat-window": Kind(
        "Beat without the flat-top window",
        "{series}: other windows read a tone low, unless it is in the middle of a bin.",
        "flat_top",
        least=1,
        mend=_use_flat_top,
    ),
    "setting": Kind("Unsuitable setting", "{series}: taken with an unsuitable answer to {query}", mend=_set),
    "four-measurements": Kind(
        "A measurement is missing",
        "The notebook has {found} of the four: upper beat, lower beat, noise and floor.",
        least=4,
        cost="One beat alone carries the mixer's imbalance, and without the floor the level reads high.",
    ),
    "readings": Kind(
        "Too few readings",
        "The notebook has {found} of the readings that this lesson rests on, and needs {limit}.",
        least=1,
        cost="Without them, neither the value nor its repeatability has evidence behind it.",
    ),
    "reconnection": Kind(
        "No reconnection",
        "Connections behind the readings: {found}, where {limit} are needed.",
        least=4,
        cost="Readings of one connection share its error, so their scatter leaves it out of the budget.",
    ),
    "budget": Kind(
        "No budget behind U",
        "Rows of the worksheet that lead to your U: {found}, where {limit} are needed.",
        least=3,
        cost="An uncertainty without its budget cannot be checked or defended.",
    ),
}


def slips_of(bench: Workbench, budget_rows: int, costs: bool) -> list[Slip]:
    """`budget_rows` counts the worksheet's rows if they add up to the U that was handed in, and is 0 otherwise."""
    slips = []
    for rule in bench.lesson.conduct:
        kind = KINDS[rule.kind]
        judged = [s for s in bench.notebook.kept() if s.readings[0].facts and rule.of in (None, s.readings[0].header)]
        readings = [reading for series in judged for reading in series.readings]
        counts = {
            "readings": len(readings),
            "reconnection": len({reading.facts["connection"] for reading in readings}),
            "budget": budget_rows,
            "four-measurements": len({reading.facts.get("measurement") for reading in readings} - {None}),
        }
        ranges = [reading.facts["range"] for reading in readings if reading.facts.get("measurement") == NOISE]
        if rule.kind == "auto-ranged-floor" and ranges:
            rule = replace(rule, least=ranges[-1], most=ranges[-1])
        spoilt = [series for series in judged if _breaches(rule, series)]
        found = [counts[rule.kind]] if rule.kind in counts else [v for s in spoilt for v in _breaches(rule, s)]
        if found and not rule.allows(found[0]):
            limit = rule.least if found[0] < rule.least else rule.most
            what = kind.says.format(
                series=", ".join(series.name for series in spoilt),
                found=_worded(found[0], kind.unit),
                limit=_worded(limit, kind.unit),
                query=rule.query,
            )
            cost = kind.cost or (_cost(bench, rule, spoilt) if costs else "")
            slips.append(Slip(rule.kind, kind.title, f"{what} {rule.says}".strip(), cost))
    return slips


def _breaches(rule: Rule, series: Series) -> list[float]:
    values = (reading.facts.get(rule.fact) for reading in series.readings)
    return [value for value in values if value is not None and not rule.allows(value)]


def _worded(value: float, unit: str) -> str:
    if unit == "s":
        return f"{value / 3600:.3g} h" if value >= 7200 else f"{int(value // 60)} min"
    return f"{value:.4g}" if unit == "1" and value % 1 == 0 else format_quantity(value, unit, 2)


def _cost(bench: Workbench, rule: Rule, spoilt: list[Series]) -> str:
    """The whole log is run twice on the same world with the same noise: as it was, and with this slip mended."""
    wanted = {id(line): series.name for series in spoilt for line in series.lines}
    was, mended = (_again(bench.lesson, bench.seed, bench.lines, wanted, r) for r in (None, rule))
    sentences = []
    for series in spoilt[:3]:
        if series.name in was and series.name in mended:
            unit, before, after = series.readings[0].unit, was[series.name], mended[series.name]
            shift = statistics.fmean(before) - statistics.fmean(after)
            size = difference(abs(shift), unit)
            if not unit.startswith("dB") and abs(shift) < 10 * abs(right := statistics.fmean(after)):
                size += f" ({format_quantity(abs(100 * shift / right), '%', 2)})"
            sentence = f"{series.name} read {size} too {'high' if shift > 0 else 'low'}"
            if min(len(before), len(after)) > 2 and statistics.stdev(before) > 2 * statistics.stdev(after) > 0:
                sentence += f", and scattered {statistics.stdev(before) / statistics.stdev(after):.0f} times as much"
            sentences.append(f"{sentence}." if shift else f"{series.name} happened not to change.")
    return " ".join(sentences) or "The readings could not be taken again to find out."


def difference(size: float, unit: str) -> str:
    return format_quantity(size, "dB" if unit.startswith("dB") else unit, 2)


def _again(
    lesson: "Lesson", seed: int, lines: list[Line], wanted: dict[int, str], mended: Rule | None
) -> dict[str, list[float]]:
    station, values = lesson.station(seed), dict[str, list[float]]()
    later = _LONG_WARM if mended and mended.kind == "warm-up" else 0.0
    mend = KINDS[mended.kind].mend if mended else None
    for line in lines:
        name = wanted.get(id(line))
        if name and mended and mend:
            station.wait_until(line.time)
            with suppress(ScpiError, Waiting), station.clock_held():
                mend(station, line, mended)
        reply = replay(station, line, later)
        with suppress(ValueError):
            if name and abs(value := float(reply)) < 9e37:
                values.setdefault(name, []).append(value)
    return values


def default_rule(kind: str) -> Rule:
    return Rule(kind, KINDS[kind].least, KINDS[kind].most)
