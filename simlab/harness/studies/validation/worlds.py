"""The worlds of a validation: running them, and keeping the few numbers of each that its tests need."""

import builtins
import itertools
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing

import numpy as np

from calcore.uncertainty.result import DECISION
from simlab.harness.execution.campaign import MOST_TRIALS, Campaign, world_seed
from simlab.harness.statistics.equivalence import Claims, Mask, too_common
from simlab.harness.statistics.outcome import Tally
from simlab.harness.statistics.regions import Region
from simlab.harness.statistics.sequential import Sample
from simlab.harness.statistics.warnings import kind_of
from simlab.harness.studies.validation.ranges import Design, Stratum
from simlab.harness.trial.claims import stretch_needed
from simlab.harness.trial.runner import Trial

VALIDATE = "validate"  # the name of the main series in a store
PLAN = {"the command": VALIDATE}

_RAISED_ON_PURPOSE = ("ValueError", "RuntimeError", "AssertionError", "Exception", "SystemExit", "NotImplementedError")
_BROKEN = re.compile(
    r"timed out after|process died|cannot be simulated|LinAlgError|VisaIOError|SerialException|Vxi11Exception"
    r"|^the (script|program) (waits for ever|printed more than|ended with signal|cannot be started)"
    r"|^(expected|unknown measurand) |^\S+: (expected|the value is|the uncertainty is|the program) "
)


def is_crash(failure: str) -> bool:
    """Whether a trial ended by accident. Otherwise the code refused to give a result, which misleads nobody."""
    raised = [name for name in re.findall(r"\b(\w+Error|StopIteration)\b", failure) if hasattr(builtins, name)]
    return bool(_BROKEN.search(failure)) or any(name not in _RAISED_ON_PURPOSE for name in raised)


def main_series(design: Design) -> list[str]:
    """The name in a store of each stratum's worlds over the whole range."""
    return [f"{VALIDATE} {index}" if index else VALIDATE for index in range(len(design.strata))]


class Record:
    """Worlds in the order in which they were run."""

    def __init__(self, design: Design, strata: Sequence[Stratum], seed: int) -> None:
        self.design, self.strata, self.seed = design, strata, seed
        self.seeds: list[int] = []
        self.crashes: dict[int, str] = {}  # by world
        self.refusals: dict[int, str] = {}
        self._values = array("d")
        self._numbers: dict[str, array[float]] = {}  # of each result: world, truth, error, stretch, U, dof and level
        self._units: dict[str, str] = {}
        self._asked: defaultdict[str, list[int]] = defaultdict(list)
        self._withheld: set[str] = set()
        self._lost: list[int] = []  # worlds that have no truth
        # The worlds with each flag, by measurand and kind. A warning flags every measurand, and has "" for it.
        self._flags: defaultdict[str, defaultdict[str, list[int]]] = defaultdict(lambda: defaultdict(list))

    def stratum(self, world: int) -> Stratum:
        return self.strata[world % len(self.strata)]

    def seed_of(self, stratum: int) -> int:
        """The seed of a stratum's campaign."""
        return world_seed(self.seed, -stratum) if stratum else self.seed

    def command(self, world: int) -> str:
        return self.stratum(world).runner.job.command(self.seeds[world])

    def add(self, trial: Trial) -> None:
        world = len(self.seeds)
        self.seeds.append(trial.seed)
        self._values.extend(self.design.values(self.stratum(world), trial.seed))
        if trial.failure is not None:
            (self.crashes if is_crash(trial.failure) else self.refusals)[world] = trial.failure
        if not trial.truth:
            self._lost.append(world)
        for kind in dict.fromkeys(map(kind_of, trial.flags)):
            self._flags[""][kind].append(world)
        for name, truth in trial.truth.items():
            self._asked[name].append(world)
            if name not in trial.results:
                self._withheld.add(name)
            if (result := trial.results.get(name)) and result.unit != DECISION and math.isfinite(result.U):
                numbers = world, truth, result.value - truth, stretch_needed(result, truth), result.U, result.dof
                self._numbers.setdefault(name, array("d")).extend((*numbers, result.level))
                self._units[name] = result.unit
                if result.status != "ok":
                    self._flags[name][result.status].append(world)

    def _is_optional(self, name: str) -> bool:
        """Whether a measurand has a truth only where the code returns it, so that every world could have had one."""
        return "@" not in name and name not in self.design.measurands and name not in self._withheld

    def routine(self, early: bool = False) -> set[tuple[str, str]]:
        """The flags that come too often to tell anybody anything."""
        return {
            (name, kind)
            for name, kinds in self._flags.items()
            for kind, worlds in kinds.items()
            if too_common(len(worlds), len(self.seeds), early)
        }

    def sample(self, routine: set[tuple[str, str]]) -> Sample:
        count = len(self.seeds)

        def mask(*groups: Sequence[int]) -> Mask:
            found = np.zeros(count, dtype=bool)
            for worlds in groups:
                found[worlds] = True
            return found

        def flags(name: str) -> tuple[Mask, Mask]:
            kinds = self._flags[name]
            return mask(*kinds.values()), mask(*(w for kind, w in kinds.items() if (name, kind) not in routine))

        crashed, (warned, flagged), claims = mask(list(self.crashes)), flags(""), {}
        for name, numbers in self._numbers.items():
            rows, table = np.array(numbers).reshape(-1, 7).T, np.full((5, count), np.nan)
            table[:, rows[0].astype(int)] = rows[1:6]
            (truth, errors, stretches, expanded, dof), (own, own_flagged) = table, flags(name)
            asked = mask(self._asked[name], self._lost) | self._is_optional(name)
            masks = asked, warned | own, flagged | own_flagged, crashed
            level = round(float(rows[6].mean()), 9)
            claims[name] = Claims(self._units[name], level, truth, errors, stretches, expanded, dof, *masks)
        return Sample(np.array(self._values).reshape(count, -1).T, claims, crashed)


class Worlds:
    """The `Source` of a real validation. `main` has the worlds of the whole range, and `fresh` those of each region."""

    def __init__(self, campaign: Campaign, design: Design, seed: int, report: Callable[[str], None]) -> None:
        self._campaign, self._design, self._report = campaign, design, report
        self.factors = design.factors
        self.main = Record(design, design.strata, seed)
        self.fresh: list[Record] = []
        self.tally = Tally(design.central.job, design.central.scenario.name, seed)

    def everywhere(self, sizes: Sequence[int]) -> Iterator[Sample]:
        for size in self._run(self.main, sizes):
            sample = self.main.sample(self.main.routine(early=size < min(sizes[-1], 1000)))
            if lowest := min(sample.claims.items(), key=lambda item: item[1].covered.sum(), default=None):
                share = lowest[1].covered.sum() / lowest[1].asked.sum()
                self._report(f"{size} laboratories: the lowest coverage is {100 * share:.1f} %, of {lowest[0]}")
            yield sample

    def within(self, region: Region, sizes: Sequence[int]) -> Iterator[Sample]:
        routine = self.main.routine()
        strata = self._design.strata_in(region, self.main.sample(routine).values)
        self.fresh.append(record := Record(self._design, strata, self.main.seed + len(self.fresh) + 1))
        self._report(f"Trying fresh laboratories with {self._design.describe(region)}")
        for _ in self._run(record, sizes):
            yield record.sample(routine)

    def _run(self, record: Record, sizes: Sequence[int]) -> Iterator[int]:
        """The strata take turns. Pauses at each size."""
        main, each = record is self.main, -(-sizes[-1] // len(record.strata))
        with ExitStack() as stack:
            series = []
            for index, stratum in enumerate(record.strata):
                runner, seed = stratum.runner, record.seed_of(index)
                name = (
                    main_series(self._design)[index] if main else f"seed {record.seed}: {' '.join(runner.job.changes)}"
                )
                self._campaign.claim(PLAN, {name: runner}, seed, each if main else MOST_TRIALS)
                series.append(stack.enter_context(closing(self._campaign.trials(name, runner, seed, each))))
            turns = itertools.cycle(series)
            for size in sizes:
                while (world := len(record.seeds)) < size:
                    record.add(trial := next(next(turns)))
                    if main:
                        self.tally.add(trial, record.stratum(world).runner.job)
                yield size
