"""One whole `validate`."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from simlab.harness.execution.campaign import Campaign, check_trials
from simlab.harness.execution.watch import NOT_REPEATABLE
from simlab.harness.statistics.capability import Capability, capability_of
from simlab.harness.statistics.equivalence import MOST_TRIALS
from simlab.harness.statistics.sequential import Evidence, gather
from simlab.harness.studies.causes.blame import UNCLEAR, Blame, blame
from simlab.harness.studies.causes.experiments import Experiments
from simlab.harness.studies.validation.findings import Findings, notes_of
from simlab.harness.studies.validation.margins import margins_of, stated_inputs
from simlab.harness.studies.validation.omissions import omissions_of
from simlab.harness.studies.validation.ranges import Design
from simlab.harness.studies.validation.result import Margin, Omission, Validation
from simlab.harness.studies.validation.worlds import PLAN, Worlds
from simlab.harness.trial.job import shell_command
from simlab.harness.trial.runner import Runner

# Worlds for each effect: enough for its share to a third, or to tell the cause of a slight shortfall.
_PAIRED, _PAIRED_IF_SLIGHT = 24, 96
_EXACT = 0.26  # the mean square of error over U, for normal errors that are covered 95 % of the time


class Validator:
    """Checks its input when it is made. `trials` is the most that will be run over the whole range."""

    def __init__(
        self,
        runner: Runner,
        ranges: Sequence[str] = (),
        trials: int | None = None,
        seed: int | None = None,
        quick: bool = False,
    ) -> None:
        self.trials, self.quick = MOST_TRIALS if trials is None else trials, quick
        check_trials(self.trials)
        self.design = Design(runner, ranges)
        self.seed = runner.scenario.seed if seed is None else seed

    @property
    def command(self) -> str:
        words = [*self.design.job.arguments(), *(word for text in self.design.ranges for word in ("--range", text))]
        words += ["--trials", str(self.trials)] * (self.trials != MOST_TRIALS) + ["--quick"] * self.quick
        return shell_command(["simlab", "validate", *words, "--seed", str(self.seed)])

    def run(self, campaign: Campaign, report: Callable[[str], None] = lambda _: None) -> Validation:
        """`report` is told of each stage."""
        worlds = Worlds(campaign, self.design, self.seed, report)
        evidence = gather(worlds, self.trials)
        outcome = worlds.tally.outcome()

        @cache
        def paired(count: int) -> Experiments:
            count = min(count, max(self.trials, 2))
            return Experiments(campaign, PLAN, self.design.central, self.seed, count, prefix=f"{count} worlds, ")

        slight = bool(evidence.short) and all((outcome.measurands[name].scale or 0.0) < 1.5 for name in evidence.short)
        effects = _PAIRED_IF_SLIGHT if slight else _PAIRED

        def diagnose(name: str, factor: float) -> Blame:
            if name not in paired(effects).on:
                return Blame(None, None, "It gives too few results to tell why.")
            if np.nanmean(paired(effects).on[name].stretches.clip(max=10) ** 2) < _EXACT:
                return Blame(
                    None, UNCLEAR, "The shortfall is too slight to tell its cause. Try explain, with more --trials."
                )
            return blame(name, outcome.measurands[name], paired(effects), factor)

        if evidence.tests and not self.quick:
            report("Switching each effect off")
        findings = Findings(campaign, worlds, evidence, None if self.quick else diagnose).all()
        omissions: list[Omission] = []
        margins: list[Margin] = []
        if evidence.tests and not self.quick:
            for name, claims in evidence.sample.claims.items():
                omissions += omissions_of(name, claims.unit, paired(effects)) if name in paired(effects).on else ()
            omissions.sort(key=lambda omission: -omission.share)
            failing = {*evidence.short, *evidence.gross}
            if sound := {name: claims for name, claims in evidence.sample.claims.items() if name not in failing}:
                report("Understating each certificate and data-sheet figure")
                claimed = {factor.key for factor in self.design.factors if factor.claimed}
                inputs = [key for key in stated_inputs(self.design.central.scenario) if key not in claimed]
                margins = margins_of(sound, inputs, paired)
        notes = list(notes_of(worlds.main, evidence))
        if NOT_REPEATABLE in outcome.warnings:
            notes.append(
                "The code does not repeat its results in the same laboratory, so the commands shown may give other "
                "figures, and causes, omissions and margins may be wrong. Seed its random numbers."
            )
        if bare := [name for name in outcome.measurands if name not in evidence.tests]:
            notes.append(f"Not validated, since they come without an uncertainty: {', '.join(bare)}.")
        valid, capabilities = False if findings else evidence.valid, self._capabilities(evidence)
        found = findings, omissions, margins, notes
        return Validation(
            valid, outcome, evidence.tests, *found, capabilities, self.design.ranges, not self.quick, self.command
        )

    def _capabilities(self, evidence: Evidence) -> dict[str, Capability]:
        columns = zip(self.design.factors, evidence.sample.values, strict=True)
        figures = {f.key: (values, f.unit) for f, values in columns if f.claimed and not f.choices}
        return {
            name: capability_of(claims, evidence.excuses[name].unexcused(claims), figures)
            for name, claims in evidence.sample.claims.items()
        }
