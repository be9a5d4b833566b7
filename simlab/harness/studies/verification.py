"""One whole `verify`: how many worlds and which, the verdicts, and the comparison with a baseline."""

import os
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from simlab.errors import ScenarioError
from simlab.harness.execution.campaign import VERIFY, Campaign
from simlab.harness.statistics.outcome import Outcome, Tally
from simlab.harness.statistics.verdict import INCONCLUSIVE, OVERCONFIDENT
from simlab.harness.studies.baseline import compared, read_baseline, write_baseline
from simlab.harness.trial.runner import Runner

TRIALS, MOST_UNTIL_CLEAR = 500, 12_800

_FIRST_LOOK = 100  # trials; each later one comes at twice as many


class Verification:
    """Checks its input when it is made. With `until_clear`, `trials` is the most that will be run."""

    def __init__(
        self,
        runner: Runner,
        trials: int | None = None,
        seed: int | None = None,
        *,
        until_clear: bool = False,
        baseline: str | Path | None = None,
        save_baseline: str | Path | None = None,
    ) -> None:
        self.runner, self.until_clear = runner, until_clear
        self._baseline = None if baseline is None else read_baseline(Path(baseline))
        self._save = None if save_baseline is None else Path(save_baseline)
        if self._save and os.path.lexists(self._save):
            raise ScenarioError(f"{self._save}: already exists, and is never overwritten. Remove it to accept a change")
        if self._baseline:
            if until_clear:
                raise ScenarioError("--baseline compares a fixed set of worlds, so it excludes --until-clear")
            self._baseline.check(runner, seed)
            seed, trials = self._baseline.seed, self._baseline.trials if trials is None else trials
        self.seed = runner.scenario.seed if seed is None else seed
        self.trials = (MOST_UNTIL_CLEAR if until_clear else TRIALS) if trials is None else trials

    def run(self, campaign: Campaign) -> Outcome:
        tally = Tally(self.runner.job, self.runner.scenario.name, self.seed)
        return self.with_baselines(self._judged(campaign, tally), tally)

    def with_baselines(self, outcome: Outcome, tally: Tally) -> Outcome:
        """Save the new baseline, and compare with the old one, as far as either is wanted."""
        if self._save:
            write_baseline(self._save, self.runner, outcome, tally)
        return compared(self._baseline, self.runner, outcome, tally) if self._baseline else outcome

    def _judged(self, campaign: Campaign, tally: Tally) -> Outcome:
        campaign.claim({"the command": VERIFY}, {VERIFY: self.runner}, self.seed, self.trials)
        looks, stored = dict(looks_until(self.trials)) if self.until_clear else {}, campaign.stored(VERIFY)
        with closing(campaign.trials(VERIFY, self.runner, self.seed, self.trials)) as finished:
            for done, trial in enumerate(finished, 1):
                tally.add(trial)
                if done in looks and done >= stored and is_clear(outcome := tally.outcome(looks[done])):
                    return outcome
        return tally.outcome(looks.get(self.trials, 1.0))


def looks_until(most: int) -> Iterator[tuple[int, float]]:
    """After how many trials to judge, and with what share of the risks. The shares 1/(j(j+1)) never add up to 1."""
    look = 1
    while (trials := _FIRST_LOOK << (look - 1)) < 2 * most or look == 1:
        yield min(trials, most), 1 / (look * (look + 1))
        look += 1


def is_clear(outcome: Outcome) -> bool:
    """Whether anything is overconfident, or nothing is inconclusive."""
    verdicts = {measurand.verdict for measurand in outcome.measurands.values()}
    return OVERCONFIDENT in verdicts or INCONCLUSIVE not in verdicts
