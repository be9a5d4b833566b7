"""The same worlds, run again with something changed. Each effect has its own random stream, so the rest stays."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from simlab.bench.config.scenario import Scenario, effects_of
from simlab.bench.world import World
from simlab.devices.figures import PARENTS, is_off
from simlab.harness.execution.campaign import MOST_TRIALS, Campaign, Watcher, world_seed
from simlab.harness.statistics.shares import Sample, samples_of
from simlab.harness.trial.runner import Runner, Trial
from simlab.physics.arrays import Floats

ALL_ON, ALL_OFF = "all on", "all off"

_PROBES = 12  # the most worlds in which an effect must change nothing at all, to be passed over
_CERTIFICATES = 60  # worlds whose certificates are compared with their errors


def effects_on(scenario: Scenario) -> list[str]:
    return [e for e in effects_of(item.kind for item in scenario.instruments.values()) if not is_off(e, scenario.off)]


def without(runner: Runner, effects: Iterable[str]) -> Runner:
    off, job, scenario = tuple(effects), runner.job, runner.scenario
    return runner.varied(replace(job, off=(*job.off, *off)), replace(scenario, off=scenario.off.union(off)))


def variants_of(runner: Runner) -> dict[str, Runner]:
    """The job as it is, with each effect off, and with all off."""
    effects = effects_on(runner.scenario)
    return {ALL_ON: runner, **{e: without(runner, [e]) for e in effects}, ALL_OFF: without(runner, effects)}


class Experiments:
    """Each variant is run when it is first asked for, and stored as a series whose name begins with `prefix`."""

    def __init__(
        self,
        campaign: Campaign,
        plan: Mapping[str, str],
        runner: Runner,
        seed: int,
        trials: int,
        *,
        prefix: str = "",
        watcher: Watcher = lambda _: None,
    ) -> None:
        self._campaign, self._plan, self._prefix, self._watcher = campaign, plan, prefix, watcher
        self.runner, self.seed, self.trials = runner, seed, trials
        self.spent = 0  # trials of variants, without the probes
        self.effects = effects_on(runner.scenario)
        self._samples: dict[str, Mapping[str, Sample]] = {}
        self._certified: dict[str, dict[str, Floats]] = {}
        self.on = self.run(ALL_ON, runner)

    def run(self, title: str, variant: Runner) -> Mapping[str, Sample]:
        """Each measurand's results in a variant of the job."""
        if title not in self._samples:
            self._campaign.claim(self._plan, {self._prefix + title: variant}, self.seed, MOST_TRIALS)
            self.spent += self.trials
            self._samples[title] = samples_of(self._trials(title, variant), self.trials)
        return self._samples[title]

    def each_off(self, name: str) -> dict[str, Sample]:
        """One measurand with each effect off."""
        return {effect: self._of(name, samples) for effect, samples in self._each_off.items()}

    def all_off(self, name: str) -> Sample:
        return self._of(name, self.run(ALL_OFF, without(self.runner, self.effects)))

    def alone(self, name: str, effect: str) -> tuple[Sample, Sample]:
        """With no other effect, and then without this one too. An effect's parent stays on in both."""
        parent = PARENTS.get(effect)
        others = [e for e in self.effects if e not in (effect, parent) and PARENTS.get(e) != effect]
        only = self._of(name, self.run(f"only {effect}", without(self.runner, others)))
        if parent is None:
            return only, self.all_off(name)
        return only, self._of(name, self.run(f"only {parent}, no {effect}", without(self.runner, [*others, effect])))

    def uncertified(self, name: str, effect: str) -> Sample:
        """With the effect on the bench but not on its certificates, so that no correction is taken from them."""
        if not self.certified(effect):
            return self.on[name]
        scenario = replace(self.runner.scenario, certificates_off=frozenset([effect]))
        return self._of(name, self.run(f"{effect} not certified", self.runner.varied(self.runner.job, scenario)))

    def certified(self, effect: str) -> dict[str, Floats]:
        """The certificates' values that an effect changes, such as "scope.gain", by shape (first worlds, points)."""
        if effect not in self._certified:
            off, on = _certificate_values(without(self.runner, [effect]).scenario, self._seeds[0]), self._certificates
            changed = [key for key, values in on[0].items() if not np.array_equal(values, off.get(key, ()))]
            alike = [key for key in changed if all(key in each and each[key].shape == on[0][key].shape for each in on)]
            self._certified[effect] = {key: np.array([each[key] for each in on]) for key in alike}
        return self._certified[effect]

    @cached_property
    def _seeds(self) -> list[int]:
        return [world_seed(self.seed, index) for index in range(self.trials)]

    @cached_property
    def _certificates(self) -> list[dict[str, Floats]]:
        return [_certificate_values(self.runner.scenario, seed) for seed in self._seeds[:_CERTIFICATES]]

    def _of(self, name: str, samples: Mapping[str, Sample]) -> Sample:
        return samples.get(name) or Sample.empty(self.trials)

    def _trials(self, title: str, variant: Runner) -> Iterator[Trial]:
        with closing(self._campaign.trials(self._prefix + title, variant, self.seed, self.trials, budgets=True)) as run:
            for trial in islice(run, self.trials):
                if title == ALL_ON:
                    self._watcher(trial)
                yield trial

    @cached_property
    def _each_off(self) -> dict[str, Mapping[str, Sample]]:
        found, worst = {}, self._worst_worlds()
        for effect in self.effects:
            variant = without(self.runner, [effect])
            probing = self.trials >= 2 * _PROBES and not self._campaign.stored(self._prefix + effect)
            # Most effects that matter show in any world, so two are tried first.
            if probing and all(self._same(variant, worlds) for worlds in (worst[:2], worst[2:])):
                found[effect] = self.on
                self._campaign.progress(self.trials)
            else:
                found[effect] = self.run(effect, variant)
        return found

    def _worst_worlds(self) -> list[int]:
        """An effect that strikes seldom but matters shows in the worlds with the largest errors."""
        size = np.zeros(self.trials)
        for sample in self.on.values():
            squared = np.nan_to_num(sample.errors**2)
            size = np.maximum(size, squared / (squared.sum() or 1.0))
        return [int(index) for index in np.argsort(-size, kind="stable")[: min(_PROBES, self.trials // 6)]]

    def _same(self, variant: Runner, worlds: list[int]) -> bool:
        probed = samples_of(self._campaign.probe(variant, [self._seeds[index] for index in worlds]), len(worlds))
        return all(
            np.array_equal(getattr(sample, numbers)[worlds], getattr(other, numbers), equal_nan=True)
            for name, sample in self.on.items()
            for other in [probed.get(name) or Sample.empty(len(worlds))]
            for numbers in ("errors", "variances")
        )


def _certificate_values(scenario: Scenario, seed: int) -> dict[str, Floats]:
    world = World(scenario, seed)
    entries = {f"{role}.{key}": entry for role in world.devices for key, entry in world.certificate(role).items()}
    return {key: np.ravel(entry.value) for key, entry in entries.items() if np.asarray(entry.value).dtype.kind == "f"}
