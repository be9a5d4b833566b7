"""An attempt as an instructor reads it: every command, cable and answer, in order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from calcore import InputError
from simlab.bench.config.scenario import OPERATOR
from simlab.trainer.log import Line, Notebook
from simlab.trainer.panels.controls import clock_text, displayed
from simlab.trainer.records.journal import DAMAGE, Event, minute
from simlab.trainer.records.progress import Attempt
from simlab.trainer.workbench import stored_line

# The operator's commands in words. Each {} is one of the command's arguments.
_ACTIONS = {
    r"ROUT\w*:CONN\w*": ("cabling", "Connected {} to {}"),
    r"ROUT\w*:DISC\w*": ("cabling", "Disconnected {}"),
    r"SYST\w*:WAIT": ("wait", "Waited {}"),
    r"ESD:STR\w*": ("handling", "Wrist strap {}"),
    r"CABL\w*:DISC\w*": ("handling", "Discharged the cable of {}"),
    r"CONN\w*:INSP\w*\?": ("handling", "Inspected {}"),
    r"CONN\w*:GAUG\w*\?": ("handling", "Gauged {}"),
    r"CONN\w*:CLE\w*": ("handling", "Cleaned {}"),
    r"CONN\w*:REPL\w*": ("handling", "Replaced the cable of {}"),
    r"CONN\w*:ADAP\w*": ("handling", "Put on {} an adapter to {}"),
    r"CONN\w*:TORQ\w*": ("handling", "Torqued {} to {} N·m"),
}


@dataclass(frozen=True)
class Row:
    """`at` is the time of day in UTC, which the first release did not store, and `clock` that of the bench."""

    at: str
    clock: str
    kind: str
    what: str
    outcome: str = ""
    error: str = ""


def timeline(attempt: Attempt) -> list[Row]:
    """From the attempt's file alone: no lesson is loaded, and no command is run again."""
    try:
        return list(_rows(attempt, attempt.events()))
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{attempt.path}: its log is damaged") from None


def tool_outcome(line: Line) -> str:
    """What a command to the operator gave, in words."""
    if line.errors:
        return line.errors[0].partition(": ")[2]
    if line.reply and ":GAUG" in line.message.upper():
        depth = 1e6 * float(line.reply)
        return f"pin depth {depth:+.1f} µm, {'protruding' if depth > 0 else 'recessed'}"
    return line.reply.strip('"')


def _rows(attempt: Attempt, events: list[Event]) -> Iterator[Row]:
    notebook, clock = Notebook(), ""
    for event, following in zip(events, [*events[1:], {}], strict=False):
        at = str(event.get("at", ""))[11:19]
        if "line" in event:
            notebook.note(line := stored_line(event["line"]))
            clock = clock_text(line.time)
            yield Row(at, clock, *_described(line, notebook), "; ".join(line.errors))
        elif name := event.get("struck") or event.get("kept"):
            notebook.series[name].struck = "struck" in event
            yield Row(at, clock, "notebook", f"{'Struck out' if 'struck' in event else 'Restored'} {name}")
        elif "hints" in event:
            yield Row(at, clock, "hint", f"Took hint {event['hints']}")
        elif "worksheet" in event and "worksheet" not in following:  # one is stored at every pause in the typing
            rows = [f"{r['source']}: {r['figure']} ({r['distribution']})" for r in event["worksheet"] if r["figure"]]
            yield Row(at, clock, "budget", "Wrote the worksheet", "; ".join(rows))
    if grade := attempt.grade:
        at = attempt.finished[11:19]
        if grade.diagnosis:
            yield Row(at, clock, "answer", f"Diagnosis: {grade.diagnosis[0]}")
        for mark in grade.marks:
            yield Row(at, clock, "answer", f"{mark.title}: {mark.answer}", mark.verdict)
        yield Row(at, clock, "answer", f"Handed in on {minute(attempt.finished)} UTC")


def _described(line: Line, notebook: Notebook) -> tuple[str, str, str]:
    if line.reading:
        series = next(one for one in reversed(notebook.series.values()) if one.lines[-1] is line)
        reading = displayed(line.reading.value, line.reading.unit, 7)
        return "reading", f"{line.role} {line.message}", f"{reading} → {series.name}"
    header, _, rest = line.message.lstrip(":").partition(" ")
    arguments = [argument.strip(" \"'") for argument in rest.split(",")]
    for pattern, (kind, words) in _ACTIONS.items() if line.role == OPERATOR and not line.errors else ():
        if re.fullmatch(pattern, header, re.IGNORECASE) and len(arguments) == words.count("{}"):
            return kind, words.format(*arguments), tool_outcome(line)
    return "command", f"{line.role} {line.message}", line.reply
