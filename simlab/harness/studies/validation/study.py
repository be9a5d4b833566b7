"""One whole `validate`."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from simlab.errors import ScenarioError
from simlab.harness.execution.campaign import Campaign, check_trials
from simlab.harness.execution.watch import NOT_REPEATABLE
from simlab.harness.statistics.capability import Capability, capability_of
from simlab.harness.statistics.equivalence import MOST_TRIALS
from simlab.harness.statistics.outcome import Outcome
from simlab.harness.statistics.sequential import Evidence, gather
from simlab.harness.statistics.shares import mean_of
from simlab.harness.studies.causes.blame import UNCLEAR, Blame, blame
from simlab.harness.studies.causes.experiments import Experiments, effects_on
from simlab.harness.studies.validation.findings import Findings, notes_of
from simlab.harness.studies.validation.margins import margins_of, stated_inputs
from simlab.harness.studies.validation.omissions import omissions_of
from simlab.harness.studies.validation.ranges import Design
from simlab.harness.studies.validation.result import Margin, Omission, Validation
from simlab.harness.studies.validation.summary import summary
from simlab.harness.studies.validation.worlds import PLAN, Worlds
from simlab.harness.studies.verification import Verification
from simlab.harness.trial.job import shell_command
from simlab.harness.trial.runner import Runner

# Worlds for each effect: enough for its share to a third, or to tell the cause of a slight shortfall.
_PAIRED, _PAIRED_IF_SLIGHT = 24, 96
_EXACT = 0.26  # the mean square of error over U, for normal errors that are covered 95 % of the time
# Trials beyond the most for the verdict, for all the rest. With the default, a validation then stays within 8000.
_FURTHER, _FOR_MARGINS = 3500, (500, 1700)


class Validator:
    """Checks its input when it is made. `trials` is the most that will be run over the whole range."""

    def __init__(
        self,
        runner: Runner,
        ranges: Sequence[str] = (),
        trials: int | None = None,
        seed: int | None = None,
        quick: bool = False,
        baseline: str | Path | None = None,
        save_baseline: str | Path | None = None,
    ) -> None:
        self.trials, self.quick = MOST_TRIALS if trials is None else trials, quick
        check_trials(self.trials)
        self.design = Design(runner, ranges)
        if len(self.design.strata) > 1 and (baseline or save_baseline):
            raise ScenarioError("a baseline is of one job, so it excludes a --range of a setting")
        self._baselines = Verification(
            self.design.central, self.trials, seed, baseline=baseline, save_baseline=save_baseline
        )
        self.seed = self._baselines.seed

    @property
    def arguments(self) -> list[str]:
        """Those of the command, less trials and seed."""
        ranges = [word for text in self.design.ranges for word in ("--range", text)]
        return ["validate", *self.design.job.arguments(), *ranges, *["--quick"] * self.quick]

    def run(self, campaign: Campaign, report: Callable[[str], None] = lambda _: None) -> Validation:
        """`report` is told of each stage."""
        worlds = Worlds(campaign, self.design, self.seed, report)
        evidence = gather(worlds, self.trials)
        outcome = self._baselines.with_baselines(worlds.tally.outcome(), worlds.tally)
        paired = _Paired(campaign, self, worlds, evidence, outcome)
        examine = bool(evidence.tests) and not self.quick
        if examine:
            report("Switching each effect off")
        findings = Findings(campaign, worlds, evidence, paired.diagnose if examine else None).all()
        omissions, margins = (paired.omissions(), paired.margins(report)) if examine else ([], [])
        notes = list(notes_of(worlds.main, evidence))
        if NOT_REPEATABLE in outcome.warnings:
            notes.append(
                "The code does not repeat its results in the same laboratory, so the commands shown may give other "
                "figures, and causes, omissions and margins may be wrong. Seed its random numbers."
            )
        if bare := [name for name in outcome.measurands if name not in evidence.tests]:
            notes.append(f"Not validated, since they come without an uncertainty: {', '.join(bare)}.")
        most = ["--trials", str(self.trials)] if self.trials != MOST_TRIALS else []
        validation = Validation(
            valid=False if findings else evidence.valid,
            outcome=outcome,
            tests=evidence.tests,
            findings=findings,
            omissions=omissions,
            margins=margins,
            notes=notes,
            capabilities=self._capabilities(evidence),
            ranges=self.design.ranges,
            examined=examine,
            total_trials=paired.spent,
            command=shell_command(["simlab", *self.arguments, *most, "--seed", str(self.seed)]),
        )
        return replace(validation, _text="\n".join(map(str, summary(validation))))

    def _capabilities(self, evidence: Evidence) -> dict[str, Capability]:
        columns = zip(self.design.factors, evidence.sample.values, strict=True)
        figures = {f.key: (values, f.unit) for f, values in columns if f.claimed and not f.choices}
        return {
            name: capability_of(claims, evidence.excuses[name].unexcused(claims), figures)
            for name, claims in evidence.sample.claims.items()
        }


class _Paired:
    """The studies that run the first worlds again with something changed."""

    def __init__(
        self, campaign: Campaign, validator: Validator, worlds: Worlds, evidence: Evidence, outcome: Outcome
    ) -> None:
        self._campaign, self._validator, self._evidence, self._outcome = campaign, validator, evidence, outcome
        self._before = sum(len(record.seeds) for record in (worlds.main, *worlds.fresh))
        self._experiments: dict[int, Experiments] = {}
        self._for_effects = _PAIRED
        if evidence.short and all((outcome.measurands[name].scale or 0.0) < 1.5 for name in evidence.short):
            room = (self._left - _FOR_MARGINS[0]) // (2 * len(effects_on(validator.design.central.scenario)) + 2)
            self._for_effects = min(max(room, _PAIRED), _PAIRED_IF_SLIGHT)

    @property
    def spent(self) -> int:
        return self._before + sum(experiments.spent for experiments in self._experiments.values())

    @property
    def _left(self) -> int:
        return max(self._validator.trials, MOST_TRIALS) + _FURTHER - self.spent

    def _of(self, count: int) -> Experiments:
        validator = self._validator
        if (count := min(count, max(validator.trials, 2))) not in self._experiments:
            job = validator.design.central, validator.seed, count
            self._experiments[count] = Experiments(self._campaign, PLAN, *job, prefix=f"{count} worlds, ")
        return self._experiments[count]

    def diagnose(self, name: str, factor: float) -> Blame:
        if name not in (experiments := self._of(self._for_effects)).on:
            return Blame(None, UNCLEAR, "It gives too few results to tell why.")
        if mean_of(experiments.on[name].stretches.clip(max=10) ** 2) < _EXACT:
            return Blame(
                None, UNCLEAR, "The shortfall is too slight to tell its cause. Try explain, with more --trials."
            )
        return blame(name, self._outcome.measurands[name], experiments, factor)

    def omissions(self) -> list[Omission]:
        experiments, claims = self._of(self._for_effects), self._evidence.sample.claims
        found = [omissions_of(name, claims[name].unit, experiments) for name in claims if name in experiments.on]
        return sorted(itertools.chain(*found), key=lambda omission: -omission.share)

    def margins(self, report: Callable[[str], None]) -> list[Margin]:
        """Of the measurands that hold."""
        evidence, design = self._evidence, self._validator.design
        failing = {*evidence.short, *evidence.gross}
        if not (sound := {name: claims for name, claims in evidence.sample.claims.items() if name not in failing}):
            return []
        report("Understating each certificate and data-sheet figure")
        claimed = {factor.key for factor in design.factors if factor.claimed}
        inputs = [key for key in stated_inputs(design.central.scenario) if key not in claimed]
        return margins_of(sound, inputs, self._of, min(self._left, _FOR_MARGINS[1]))
