"""Rules of good practice, judged on the readings that a trainee kept, and what it cost to break each."""

import statistics
from contextlib import suppress
from dataclasses import dataclass, replace

from calcore.uncertainty.rounding import format_quantity
from simlab.bench.faults.handling import Mishap
from simlab.scpi.errors import ScpiError, Waiting
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.course.rules import KINDS, Rule
from simlab.trainer.facts import NOISE
from simlab.trainer.log import Line, Series
from simlab.trainer.marking.corrections import CORRECTIONS
from simlab.trainer.workbench import Workbench, replay

_LONG_WARM = 4 * 3600.0


@dataclass(frozen=True)
class Slip:
    """A rule that was broken."""

    rule: str
    title: str
    what: str
    cost: str


def slips_of(bench: Workbench, budget_rows: int, costs: bool) -> list[Slip]:
    """`budget_rows` counts the worksheet's rows if they add up to the U that was handed in, and is 0 otherwise."""
    slips = []
    for rule in bench.lesson.conduct:
        kind = KINDS[rule.kind]
        if mishaps := [mishap for mishap in bench.station.handling.mishaps if mishap.rule == rule.kind]:
            slips.append(_slip_of_the_hands(rule, mishaps))
            continue
        judged = [s for s in bench.notebook.kept() if s.readings[0].facts and rule.of in (None, s.readings[0].header)]
        readings = [reading for series in judged for reading in series.readings]
        counts = {
            "readings": len(readings) or _readings_without_input(bench, rule),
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


def _readings_without_input(bench: Workbench, rule: Rule) -> int:
    """Those of a thermometer, say, count if the rule names their query, or if no instrument has an input."""
    if rule.of is None and any(bench.station.devices[role].inputs for role in bench.station.exchanges):
        return 0
    return sum(len(s.readings) for s in bench.notebook.kept() if rule.of in (None, s.readings[0].header))


def _slip_of_the_hands(rule: Rule, mishaps: list[Mishap]) -> Slip:
    """Striking readings out does not undo it."""
    what = list(dict.fromkeys(mishap.what for mishap in mishaps))[:3]
    harm = next((mishap.harm for mishap in mishaps if mishap.harm), "No harm came of it this time, which was luck.")
    return Slip(rule.kind, KINDS[rule.kind].title, " ".join([*what, rule.says]).strip(), harm)


def _breaches(rule: Rule, series: Series) -> list[float]:
    values = (reading.facts.get(rule.fact) for reading in series.readings)
    return [value for value in values if value is not None and not rule.allows(value)]


def _worded(value: float, unit: str) -> str:
    if unit == "s":
        return f"{value / 3600:.3g} h" if value >= 7200 else f"{int(value // 60)} min"
    return f"{value:.0f}" if unit == "1" and value % 1 == 0 else format_quantity(value, unit, 2)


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
    lesson: Lesson, seed: int, lines: list[Line], wanted: dict[int, str], mended: Rule | None
) -> dict[str, list[float]]:
    station, values = lesson.station(seed), dict[str, list[float]]()
    later = _LONG_WARM if mended and mended.kind == "warm-up" else 0.0
    mend = CORRECTIONS.get(mended.kind) if mended else None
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
