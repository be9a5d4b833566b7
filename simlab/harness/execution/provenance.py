"""Digests of all that decides a trial's result, so that trials of different jobs are never mixed."""

import dataclasses
import json
import sys
from collections.abc import Iterator, Mapping
from functools import cache, partial
from hashlib import blake2b
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from simlab.bench.config.scenario import Scenario
from simlab.harness.trial.runner import Runner
from simlab.sources import OWN_FOLDERS, is_library, module_sources

_DEEPEST = 30
_PRESENTATION = {"cli", "report", "trainer", "plots"}  # no trial depends on these


def identity(runner: Runner, seed: int) -> dict[str, str]:
    """Each key says, as a message would, what its value stands for."""
    job, scenario = runner.job, runner.scenario
    parts = {
        "the seed": str(seed),
        "the scenario": digest((scenario.name, _without_folder(scenario.procedure), scenario.settings)),
        "the bench": bench_digest(scenario),
        "the physics": json.dumps(
            {item.kind.kind: getattr(item.kind, "physics_revision", 1) for item in scenario.instruments.values()},
            sort_keys=True,
        ),
        "the method": job.method,
        "the procedure": "the scenario's own",
        "--protocol": str(job.protocol),
        "--timeout": f"{job.time_allowed:g}",
        "--simulate-sleep": str(job.sleep),
        "simlab itself": software_digest(),
    }
    # The files come first, so that a message names the one that has changed.
    files: dict[str, str] = {}
    for name, content in runner.files.values():
        files[f"the file {name}"] = files.get(f"the file {name}", "") + content
    if runner.program is not None:
        program = runner.program
        script = program.script and Path(program.script.name)
        parts["the procedure"] = digest(dataclasses.replace(program, script=script, folder=Path()))
    elif job.program is not None:
        parts["the procedure"] = job.program
    elif isinstance(job.code, str):
        parts["the procedure"] = digest((job.estimator is None, job.code.rpartition(":")[2], runner.sources[1]))
    elif job.code is not None:
        function = getattr(runner.subject, "calibrate", None) or getattr(runner.subject, "estimate", None)
        parts["the procedure"] = digest((job.estimator is None, function))
        files = {key: content for key, content in files.items() if key.split(" ", 2)[2] not in runner.sources[1]}
    return files | parts


def _without_folder(name: str | None) -> str | None:
    """`FILE.py:NAME` as it is on any machine."""
    source, _, member = (name or "").rpartition(":")
    return f"{Path(source).name}:{member}" if source.endswith(".py") else name


def bench_digest(scenario: Scenario) -> str:
    """Of what makes the worlds: the figures of its data sheets and their files, but no comment or line number."""
    instruments = {
        role: (
            item.kind.kind,
            item.spec_in_use,
            item.address,
            [text for _, text in item.setup],
            item.certificate,
            item.script,
        )
        for role, item in scenario.instruments.items()
    }
    dialects = {
        role: (_without_folder(d.dialect), d.aliases)
        for role, item in scenario.instruments.items()
        if (d := item.design).dialect or d.aliases
    }
    first, *others = [*map(_without_folder, scenario.truths)] or [None]
    added = filter(None, (tuple(others), dialects))
    return digest((first, instruments, scenario.wiring, scenario.off, scenario.faults, *added))


@cache
def software_digest() -> str:
    """Of the source, since a checkout changes without its version."""
    files = {
        f"{root.name}/{file.relative_to(root).as_posix()}": file.read_bytes().replace(b"\r\n", b"\n")
        for root in OWN_FOLDERS
        for file in root.rglob("*.py")
        if _PRESENTATION.isdisjoint(file.relative_to(root).with_suffix("").parts)
    }
    return digest(files)


def digest(thing: Any) -> str:
    """The same in every process, which a pickle is not."""
    state = blake2b(digest_size=16)
    for piece in _pieces(thing, ()):
        state.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
        state.update(b"\0")
    return state.hexdigest()


def _pieces(thing: Any, above: tuple[int, ...]) -> Iterator[str | bytes]:
    if isinstance(thing, bytes):
        yield thing
    elif thing is None or isinstance(thing, str | int | float | complex | Path | np.generic):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield from (f"{thing.dtype}{thing.shape}", thing.tobytes())
    elif id(thing) not in above and len(above) < _DEEPEST:
        yield f"{type(thing).__name__}("
        for member in _members(thing):
            yield from _pieces(member, (*above, id(thing)))
        yield ")"


def _members(thing: Any) -> list[Any]:
    if isinstance(thing, Mapping):
        return sorted(thing.items(), key=lambda item: repr(item[0]))
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    if isinstance(thing, list | tuple | np.ndarray):
        return list(thing)
    if isinstance(thing, FunctionType | CodeType | MethodType | partial):
        return _members_of_code(thing)
    if isinstance(thing, ModuleType):
        return [thing.__name__ if _is_library(thing) else module_sources(thing)[1]]
    kind = thing if isinstance(thing, type) else type(thing)
    library = _is_library(sys.modules.get(kind.__module__))
    if kind is thing:
        return [kind.__qualname__, *(m for m in vars(kind).values() if isinstance(m, FunctionType) and not library)]
    if dataclasses.is_dataclass(thing):
        # A field that was added after a release counts only where it is used, so that released digests hold.
        values = [(field, getattr(thing, field.name, None)) for field in dataclasses.fields(thing)]
        return [
            kind,
            *(value for field, value in values if not (field.metadata.get("added") and value == field.default)),
        ]
    state = getattr(thing, "__dict__", {})
    if library and not kind.__module__.startswith(("simlab.", "calcore.")):
        # A logger or a figure leads to caches, and to half of the process.
        state = {name: value for name, value in state.items() if isinstance(value, str | int | float | np.ndarray)}
    return [kind, state]


def _is_library(module: ModuleType | None) -> bool:
    file = str(getattr(module, "__file__", None) or "<")
    return is_library(file) and getattr(module, "__name__", None) != "__main__"


def _members_of_code(thing: Any) -> list[Any]:
    """A function is its code, and the values that the code refers to."""
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
    if is_library(file := thing.__code__.co_filename) and file not in ("<stdin>", "<string>"):
        return [thing.__qualname__, getattr(thing, "__wrapped__", None), [f for f in enclosed if callable(f)]]
    used = {name: thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__}
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, enclosed, used]


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))
