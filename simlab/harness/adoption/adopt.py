"""The job for a script, and an account of what was guessed."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calcore.formats.atomic import new_file
from simlab import registry
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.errors import ScenarioError
from simlab.harness.adoption.candidates import Candidate, candidates_of
from simlab.harness.adoption.catalogue import Model, units_of
from simlab.harness.adoption.draft import cable_asked_for, role_name
from simlab.harness.adoption.job_file import JobFile, switched_on
from simlab.harness.adoption.search import Pass, Search
from simlab.harness.execution.worker import Worker
from simlab.harness.programs.script import script_of
from simlab.harness.programs.spec import Program
from simlab.harness.trial.runner import Run

_MOST_LISTED = 20


@dataclass(frozen=True)
class Adoption:
    """`run` is that of the job as it was written. The rest are lines for a person."""

    run: Run
    guessed: Sequence[str]
    unknown: Sequence[str]  # commands that no model accepts
    refused: Sequence[str]  # other commands that the chosen models refuse
    is_judged: bool  # whether a result has a truth


def adopt(script: Path, out: Path, base: str | None, arguments: Sequence[str], timeout: float | None) -> Adoption:
    """Write a job to `out`, which must not exist. It extends the scenario `base`, if one is given."""
    if os.path.lexists(out):
        raise ScenarioError(f"{out}: already exists, and is never overwritten. Choose another name with --out")
    script_of(Program(script.resolve(), None, Path()), "adopt")
    extends = base if base is None or base in registry.files("scenarios") else str(Path(base).resolve())
    scenario = None if base is None else load_scenario(base)
    if scenario and scenario.program:
        raise ScenarioError(f"--from {base}: it has a program of its own. Give a scenario that is only a bench")
    file = JobFile(script.resolve(), arguments, extends)
    with tempfile.TemporaryDirectory(prefix="simlab-folder-") as name, closing(Worker()) as worker:
        search = Search(file, scenario, worker, Path(name), timeout)
        best = search.best()
        units = {name: unit for name, (_, unit) in World(best.scenario, 0).true_values().items()}
        truths = {name: (value, units.get(name, "")) for name, value in best.run.trial.truth.items()}
        results = candidates_of(best.output, truths, best.activity.interrupted, Path(name))
        steps = {text: cable_asked_for(text, best.bench, best.scenario) for text, _ in best.draft.answers}
        if not any("connect" in step for step in steps.values()):  # nothing would put a cable back
            steps = {}
        for tried in (steps, {}):
            run, kept = _working(search, file, best, results, tried)
            if run.trial.failure is None or not any(tried.values()):
                break
        guessed, (unknown, refused) = list(_guesses(best, search, kept)), _refusals(best, search)
    notes = dict(_notes(best, search))
    bench = replace(best.bench, notes=best.bench.notes | notes)
    with new_file(out) as temporary:
        temporary.write_text(file.text(best.draft, bench, out.resolve().parent, kept, tried, list(truths)), "utf-8")
    return Adoption(run, guessed, unknown, refused, any(result.measurand for result in kept))


def _working(
    search: Search, file: JobFile, best: Pass, results: list[Candidate], steps: Mapping[str, Mapping[str, Any]]
) -> tuple[Run, list[Candidate]]:
    """The job's run, without any result that keeps it from running."""
    while True:
        try:
            run = search.check(file.text(best.draft, best.bench, None, results, steps))
            cause = run.trial.failure if best.run.trial.failure is None else None
        except ScenarioError as error:
            if not results:
                raise
            cause = str(error)
        if cause is None or not results:
            return run, results
        on = switched_on(results)
        blamed = next((result for result in on if f"{result.name}:" in cause or f".{result.name}" in cause), on[-1])
        results = [result for result in results if result is not blamed]


def _share(best: Pass, search: Search, index: int) -> str:
    seat = best.draft.seats[index]
    if not seat.messages:
        return "a mere guess, since it got no command of its own"
    refused = [each.command for each in best.run.trial.refused if each.role == best.bench.roles[index]]
    refused += [query for query, _ in seat.replies]
    taken = sum(not any(command.encode() in message for command in refused) for message in seat.messages)
    return f"it accepts {taken} of {len(seat.messages)} different commands"


def _notes(best: Pass, search: Search) -> Iterator[tuple[str, str]]:
    for index, (role, seat) in enumerate(zip(best.bench.roles, best.draft.seats, strict=True)):
        note = f"Guessed: {seat.model.title or seat.model.name}; {_share(best, search, index)}."
        yield role, note + " The script searches for it, so the address is made up." * seat.is_made_up


def _guesses(best: Pass, search: Search, results: Sequence[Candidate]) -> Iterator[str]:
    for index, (role, seat) in enumerate(zip(best.bench.roles, best.draft.seats, strict=True)):
        yield f"{role} at {seat.address}{' (made up)' * seat.is_made_up}: {seat.model}; {_share(best, search, index)}"
        if seat.identity:
            yield f"{role} answers *IDN? with {seat.identity}, for which the script looks"
        for query, reply in seat.replies:
            yield f"{role} answers {query} with a made-up {reply}, without which the script stops"
    yield from (note.removeprefix("Guessed: ").rstrip(".") for note in best.bench.notes.values() if "Guessed" in note)
    if best.bench.wiring:
        yield "cables: " + ", ".join(f"{output} to {into}" for output, into in best.bench.wiring.items())
    for text, answers in best.draft.answers[:_MOST_LISTED]:
        yield f"the prompt {text!r} gets {', then '.join(repr(answer) if answer else 'Enter' for answer in answers)}"
    if best.draft.stop_after is not None:
        yield f"it does not end by itself, so it gets Ctrl-C after {best.draft.stop_after:g} simulated seconds"
    for result in switched_on(results):
        where = result.rule.get("line") or result.rule.get("file") or result.rule.get("variable")
        yield f"{where!r} gives {result.measurand or 'a result that has no true value yet'}"


def _alike(role: str, best: Pass, search: Search) -> list[Model]:
    """The models that could stand in a role."""
    kind = role_name(best.scenario.instruments[role].kind.kind)
    return [model for model in search.catalogue.models if role_name(model.kind.kind) == kind]


def _refusals(best: Pass, search: Search) -> tuple[list[str], list[str]]:
    stubbed = [
        (role, q, "") for role, seat in zip(best.bench.roles, best.draft.seats, strict=True) for q, _ in seat.replies
    ]
    unknown, refused = [], []
    for role, command, error in (*stubbed, *((r.role, r.command, r.error) for r in best.run.trial.refused)):
        units = units_of(command.encode())
        is_known = not error.startswith(("-113", "-10")) and error != ""
        if is_known or (units and any(model.knows(command) for model in _alike(role, best, search))):
            refused.append(f"{role}: {command}  {error}".rstrip())
        else:
            unknown.append(f"{role}: {command}")
    return unknown[:_MOST_LISTED], refused[:_MOST_LISTED]
