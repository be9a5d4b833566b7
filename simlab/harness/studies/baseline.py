"""A campaign kept for later, and whether another on the same worlds differs from it."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import bdtr, stdtr

from calcore.formats.atomic import new_file
from calcore.uncertainty.result import finite_or_none
from simlab.errors import ScenarioError
from simlab.harness.execution.campaign import VERIFY, check_trials
from simlab.harness.execution.provenance import bench_digest
from simlab.harness.execution.store import Store
from simlab.harness.statistics.outcome import Change, Outcome, Tally, Worlds
from simlab.harness.statistics.verdict import FALSE_ALARM_RATE
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.physics.arrays import Floats

FORMAT = 1
SIZE_LIMIT = 256 << 20  # bytes

_KIND = "simlab baseline"
_TESTS = 4  # of each measurand
# Paired worlds make even a change of rounding significant, so a change must also be large enough to matter.
_LEAST_BIAS = 0.1  # of the baseline's rms error
_LEAST_RATIO = 1.05


@dataclass(frozen=True)
class Baseline:
    """Each measurand's error, U and coverage in each world. `bench` is a digest of what made the worlds.

    `physics` has the revision of each kind of instrument's model, which is 1 where it is not given.
    """

    source: str
    scenario: str
    seed: int
    trials: int
    bench: str | None
    measurands: Mapping[str, Worlds]
    physics: Mapping[str, int] = field(default_factory=dict)

    def check(self, runner: Runner, seed: int | None) -> None:
        """Raises ScenarioError unless the job is of the same worlds."""
        if runner.scenario.name != self.scenario:
            raise ScenarioError(f"{self.source}: is of the scenario {self.scenario!r}, not {runner.scenario.name!r}")
        if seed not in (None, self.seed):
            raise ScenarioError(f"{self.source}: is of the worlds of seed {self.seed}, not {seed}. Leave the seed out")


def physics_of(runner: Runner) -> dict[str, int]:
    """The revision of the model of each kind of instrument on the bench."""
    return {item.kind.kind: item.kind.physics_revision for item in runner.scenario.instruments.values()}


def write_baseline(path: Path, runner: Runner, outcome: Outcome, tally: Tally) -> None:
    """JSON with one line for each measurand. It is never written over another file."""
    about = {"format": FORMAT, "kind": _KIND, "simulated": True, "scenario": outcome.scenario, "seed": outcome.seed}
    about |= {"trials": outcome.trials, "bench": bench_digest(runner.scenario), "physics": physics_of(runner)}
    with new_file(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(about)[:-1] + ', "measurands": {')
        for index, name in enumerate(outcome.measurands):
            worlds = tally.worlds(name)
            kept = {"unit": worlds.unit, "level": worlds.level, "error": _plain(worlds.errors)}
            kept |= {"U": _plain(worlds.expanded), "covered": worlds.covered.astype(int).tolist()}
            file.write(f"{',' * bool(index)}\n{json.dumps(name)}: {json.dumps(kept, separators=(',', ':'))}")
        file.write("\n}}\n")


def _plain(numbers: Floats) -> list[float | None]:
    return [finite_or_none(float(f"{number:.7g}")) for number in numbers]


def read_baseline(path: Path) -> Baseline:
    """A file from `write_baseline`, or the folder of a stored campaign."""
    if path.is_dir():
        return _of_store(path)
    try:
        if path.stat().st_size > SIZE_LIMIT:
            raise ScenarioError(f"{path}: larger than the limit of {SIZE_LIMIT >> 20} MiB")
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise ScenarioError(f"{path}: cannot be read: {error.strerror}. --save-baseline makes a baseline") from None
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise ScenarioError(f"{path}: is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise ScenarioError(f"{path}: is not a baseline. --save-baseline makes one")
    if document.get("format") != FORMAT:
        raise ScenarioError(f"{path}: this simlab reads format {FORMAT}, not {document.get('format')!r}")
    try:
        seed, trials = int(document["seed"]), int(document["trials"])
        check_trials(trials)
        measurands = {name: _worlds(name, kept, trials) for name, kept in document["measurands"].items()}
        physics = dict(document.get("physics", {}))
        return Baseline(str(path), document["scenario"], seed, trials, document["bench"], measurands, physics)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else error
        raise ScenarioError(f"{path}: is damaged: {cause}") from None


def _worlds(name: str, kept: Mapping[str, Any], trials: int) -> Worlds:
    errors, expanded, covered = columns = [np.array(kept[key], dtype=float) for key in ("error", "U", "covered")]
    if any(column.shape != (trials,) for column in columns):
        raise ValueError(f"{name} does not have {trials} worlds")
    return Worlds(str(kept["unit"]), float(kept["level"]), errors, np.where(covered == 1, 0.0, np.inf), expanded)


def _of_store(folder: Path) -> Baseline:
    with Store(folder, writing=False) as store:
        if (identity := store.identity(VERIFY)) is None or not store.count(VERIFY):
            raise ScenarioError(f"{store.path}: holds no trials of simlab verify")
        tally, seed = Tally(Job(""), "", 0), int(identity["the seed"])
        for trial in store.trials(VERIFY):
            tally.add(trial)
    outcome = tally.outcome()
    measurands = {name: tally.worlds(name) for name in outcome.measurands}
    physics = json.loads(identity.get("the physics", "{}"))
    return Baseline(str(folder), trial.scenario, seed, outcome.trials, identity.get("the bench"), measurands, physics)


def compared(baseline: Baseline, runner: Runner, outcome: Outcome, tally: Tally) -> Outcome:
    """The outcome with its changes since a baseline, and with a warning if the worlds are not the baseline's."""
    changes, warnings = changes_since(baseline, outcome, tally), dict(outcome.warnings)
    revised = [kind for kind, revision in physics_of(runner).items() if baseline.physics.get(kind, 1) != revision]
    if revised and not _same_errors(baseline, outcome, tally):
        text = f"the bench's physics changed since {baseline.source} was saved, in simlab's {', '.join(revised)}"
        warnings[f"{text}. Save a new baseline"] = outcome.trials
        return replace(outcome, warnings=warnings, changes=changes, physics_changed=tuple(revised))
    if not revised and baseline.bench != bench_digest(runner.scenario):
        warnings[f"the bench is not that of {baseline.source}, so a change may be the bench's"] = outcome.trials
    return replace(outcome, warnings=warnings, changes=changes)


def _same_errors(baseline: Baseline, outcome: Outcome, tally: Tally) -> bool:
    """Whether every error is as it was, in which case the new physics does not touch this job."""
    common = slice(min(baseline.trials, outcome.trials))
    return all(
        np.allclose(before.errors[common], tally.worlds(name).errors[common], rtol=1e-5, atol=0, equal_nan=True)
        for name, before in baseline.measurands.items()
        if name in outcome.measurands
    )


def changes_since(baseline: Baseline, outcome: Outcome, tally: Tally) -> Sequence[Change]:
    """In the worlds that both have, at one false-alarm rate for all measurands and tests."""
    common, changes = slice(min(baseline.trials, outcome.trials)), []
    rate = FALSE_ALARM_RATE / (_TESTS * max(len(baseline.measurands), 1))
    for name, before in baseline.measurands.items():
        if name not in outcome.measurands:
            changes.append(Change(name, "result", before.unit))
        else:
            tests = _tests(before.within(common), tally.worlds(name).within(common))
            changes += [Change(name, *test) for test in tests if test[-1] <= rate]
    return changes


def _tests(before: Worlds, after: Worlds) -> Iterator[tuple[str, str, float, float, float]]:
    """Each difference that is large enough to matter: what, its unit, the two values, and its p-value."""
    lost, won = (int(np.count_nonzero(a.covered & ~b.covered)) for a, b in ((before, after), (after, before)))
    if lost != won:  # McNemar's exact test
        p = min(2 * float(bdtr(min(lost, won), lost + won, 0.5)), 1.0)
        yield "coverage", "%", 100 * float(before.covered.mean()), 100 * float(after.covered.mean()), p
    if (both := np.isfinite(before.errors) & np.isfinite(after.errors)).any():
        old, new = before.errors[both], after.errors[both]
        old_rms, new_rms = (math.hypot(*errors) / math.sqrt(errors.size) for errors in (old, new))
        size = max(old_rms, new_rms) or 1.0  # keeps fourth powers in range
        if abs(new.mean() - old.mean()) > _LEAST_BIAS * old_rms:
            yield "bias", before.unit, float(old.mean()), float(new.mean()), _paired((new - old) / size)
        if size > _LEAST_RATIO * min(old_rms, new_rms):
            yield "rms error", before.unit, old_rms, new_rms, _paired((new / size) ** 2 - (old / size) ** 2)
    if (both := np.isfinite(before.expanded) & np.isfinite(after.expanded)).any():
        old, new = before.expanded[both], after.expanded[both]
        ratios = np.log(np.maximum(new, 1e-300)) - np.log(np.maximum(old, 1e-300))
        if abs(ratios.mean()) > math.log(_LEAST_RATIO):
            yield "U", before.unit, float(np.median(old)), float(np.median(new)), _paired(ratios)


def _paired(differences: Floats) -> float:
    """The two-sided p-value of Student's test that their mean is zero."""
    if differences.size < 2 or not differences.any():
        return 1.0
    error = float(differences.std(ddof=1)) / math.sqrt(differences.size)
    return 2 * float(stdtr(differences.size - 1, -abs(float(differences.mean())) / error)) if error else 0.0
