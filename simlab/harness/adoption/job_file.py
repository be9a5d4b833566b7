"""A job as YAML, with a comment at each guess."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simlab import registry
from simlab.harness.adoption.candidates import Candidate
from simlab.harness.adoption.draft import Bench, Draft
from simlab.sources import relative_name

_MOST_UNJUDGED = 8  # results without a truth that are switched on, if none has one


@dataclass(frozen=True)
class JobFile:
    """`script` is absolute, and so is `extends` if it is a file."""

    script: Path
    arguments: Sequence[str]
    extends: str | None

    def text(
        self,
        draft: Draft,
        bench: Bench,
        folder: Path | None = None,
        results: Sequence[Candidate] = (),
        steps: Mapping[str, Mapping[str, Any]] | None = None,
        measurands: Sequence[str] = (),
    ) -> str:
        """Paths are relative to `folder`, if one is given. `steps` has what the operator does at some prompts."""

        def path(name: str | Path) -> str:
            is_file = Path(str(name).rpartition(":")[0] or name).is_absolute() and name not in registry.files(
                "scenarios"
            )
            return relative_name(name, folder) if folder and is_file else str(name)

        lines = [
            *_comment(
                f"Runs {self.script.name}, as it is, on a simulated bench. "
                "`simlab adopt` wrote this file from what the script did. Check what is marked as guessed."
            ),
            "format: 1",
            f"title: {_flow(f'{self.script.name} on a simulated bench')}",
            *([f"extends: {_flow(path(bench.extends))}"] if bench.extends else []),
            *([f"truth: {_flow([path(name) for name in bench.truths])}"] if bench.truths else []),
            "",
            *_instruments(bench),
            *_wiring(bench),
            "",
            "program:",
            f"  script: {_flow(path(self.script))}",
            *([f"  arguments: {_flow(list(self.arguments))}"] if self.arguments else []),
            *([f"  addresses: {_flow(bench.addresses)}"] if bench.addresses else []),
        ]
        if draft.stop_after is not None:
            lines += [*_comment("Guessed: the script does not end by itself, so it gets Ctrl-C after this time.", 1)]
            lines.append(f"  stop_after: {_duration(draft.stop_after)}")
        if draft.answers:
            lines += [*_comment("Guessed answers. An entry without one gets Enter.", 1), "  prompts:"]
            # The first entry that matches counts, so a text that is part of another comes after it.
            for text, answers in sorted(
                draft.answers, key=lambda e: sum(e[0].lower() in t.lower() for t, _ in draft.answers)
            ):
                answer = {"answer": answers[0] if len(answers) == 1 else list(answers)} if any(answers) else {}
                lines.append(f"    - {_flow({'match': text, **answer, **(steps or {}).get(text, {})})}")
        return "\n".join([*lines, *_results(results, measurands), ""])


def _instruments(bench: Bench) -> Iterator[str]:
    yield "instruments:" if bench.instruments else "instruments: {}"
    for role, item in bench.instruments.items():
        yield from _comment(bench.notes.get(role, ""), 1)
        if len(line := f"  {role}: {_flow(item)}") <= 100 and "dialogues" not in item:
            yield line
            continue
        yield f"  {role}:"
        for key, value in item.items():
            if key == "dialogues":
                yield from _comment("Made-up replies to queries that the model lacks. Nothing is measured here.", 2)
                yield from ("    dialogues:", *(f"      - {_flow(dialogue)}" for dialogue in value))
            else:
                yield f"    {key}: {_flow(value)}"


def _wiring(bench: Bench) -> Iterator[str]:
    if bench.wiring:
        yield from ("", *_comment("Guessed: a script does not say how its bench is wired."), "wiring:")
    for output, into in bench.wiring.items():
        yield from (*_comment(bench.notes.get(output, ""), 1), f"  {output}: {into}")


def switched_on(results: Sequence[Candidate]) -> Sequence[Candidate]:
    """The results that the job has, rather than suggests."""
    return [result for result in results if result.measurand] or results[:_MOST_UNJUDGED]


def _results(results: Sequence[Candidate], measurands: Sequence[str]) -> Iterator[str]:
    if results or measurands:
        known = f"A result is judged if it has the name of a true value: {', '.join(measurands[:40])}."
        claim = 'Where the script states no U, add the one that you claim, such as U: "0.5 %".'
        yield from _comment(f"{known * bool(measurands)} {claim}".strip(), 1)
        yield "  results:" if results else '  # results: {NAME: {line: "Result: {value} +/- {U} mV", unit: mV}}'
    on, names = switched_on(results), set()
    for result in results:
        name = next(
            name
            for n in range(1, 99)
            if (name := result.name + f"_{n}" * (n > 1)) not in names and (result.measurand or name not in measurands)
        )
        names.add(name)
        if result.measurand:
            yield from _comment(
                f"Guessed: it gave {result.value:.6g} {result.unit or ''}".rstrip()
                + ", which is near this true value.",
                2,
            )
        yield f"    {'# ' * (result not in on)}{_flow(name)}: {_flow(result.rule)}"


def _comment(text: str, depth: int = 0) -> list[str]:
    prefix = "  " * depth + "# "
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.wrap(printable, 100, initial_indent=prefix, subsequent_indent=prefix, break_on_hyphens=False)


def _flow(value: Any) -> str:
    """Text is quoted unless it is a plain word."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(member)}" for key, member in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if value is None or (re.fullmatch(r"[A-Za-z][\w./-]*", value, re.ASCII) and value.lower() not in _WORDS_OF_YAML):
        return value or "null"
    return json.dumps(value, ensure_ascii=not value.isprintable())


_WORDS_OF_YAML = {"null", "true", "false", "yes", "no", "y", "n", "on", "off"}


def _duration(seconds: float) -> str:
    for size, unit in ((3600, "h"), (60, "min")):
        if seconds % size == 0:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"
