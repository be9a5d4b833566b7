"""What a validation found."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from simlab.harness.statistics.capability import Capability
from simlab.harness.statistics.equivalence import CoverageTest
from simlab.harness.statistics.outcome import Outcome
from simlab.harness.statistics.verdict import Measurand

FORMAT = 1
COVERAGE, GROSS_ERROR, SUBGROUP = "coverage", "gross-error", "subgroup"


@dataclass(frozen=True)
class Finding:
    """A reason why the code is not valid.

    Attributes
    ----------
    kind : str
        "coverage", "gross-error" or "subgroup".
    measurand : str
    cause : str or None
        A figure's dotted path, an effect, "method", "budget", "refusals" or "crash". None if it cannot be told.
    sentence : str
        The finding in words.
    command : str
        The shell command that shows it again.
    seeds : sequence of int
        The worlds with gross errors or crashes, worst first, up to 20.
    fault : str or None
        Of a coverage finding, what `explain` says is wrong, such as "wrong-sign".
    """

    kind: str
    measurand: str
    cause: str | None
    sentence: str
    command: str
    seeds: Sequence[int] = ()
    fault: str | None = None


@dataclass(frozen=True)
class Omission:
    """An effect that moves a result, and that its U does not answer.

    Attributes
    ----------
    measurand, effect : str
    share : float
        The fraction of the squared error that the effect adds.
    size : float
        The rms of what it adds, in the measurand's unit.
    sentence, command : str
        The omission in words, and the shell command that shows it again.
    """

    measurand: str
    effect: str
    share: float
    size: float
    sentence: str
    command: str


@dataclass(frozen=True)
class Margin:
    """How far one stated uncertainty may be too small before a measurand's coverage falls by 3 points.

    Attributes
    ----------
    measurand : str
    input : str
        The figure's dotted path, such as "head.gain".
    factor : float
        The value of `understated` at which coverage has fallen that far.
    command : str
        The shell command that runs a campaign at that value.
    """

    measurand: str
    input: str
    factor: float
    command: str


@dataclass(frozen=True)
class Validation:
    """What `validate` found. It prints as its tables.

    Attributes
    ----------
    valid : bool or None
        None if the trials were too few to decide, or the code states no uncertainties.
    outcome : Outcome
        What `verify` would say of the same worlds.
    tests : mapping of str to CoverageTest
        The equivalence test of each measurand that has intervals.
    findings : sequence of Finding
        The reasons why it is not valid, the most specific first.
    omissions : sequence of Omission
    margins : sequence of Margin
        The narrowest first. Those above 20 are left out.
    notes : sequence of str
        Sentences on what the code flagged or refused, and on what was not examined.
    capabilities : mapping of str to Capability
        The range, bias, precision and U of each measurand.
    ranges : sequence of str
        The ranges that were claimed, as KEY=LOW..HIGH.
    examined : bool
        Whether omissions and margins were looked for.
    total_trials : int
        The trials of all its stages together.
    command : str
        The shell command that repeats the validation.
    """

    valid: bool | None
    outcome: Outcome
    tests: Mapping[str, CoverageTest]
    findings: Sequence[Finding]
    omissions: Sequence[Omission]
    margins: Sequence[Margin]
    notes: Sequence[str]
    capabilities: Mapping[str, Capability] = field(repr=False)
    ranges: Sequence[str]
    examined: bool
    total_trials: int
    command: str
    _text: str = field(default="", repr=False, compare=False)

    @property
    def trials(self) -> int:
        """The number of worlds over the whole range."""
        return self.outcome.trials

    @property
    def measurands(self) -> Mapping[str, Measurand]:
        """As in `verify`: every flagged result counts, and every refusal is a miss."""
        return self.outcome.measurands

    @property
    def exit_status(self) -> int:
        """0 if valid, 1 with findings or a change since the baseline, 3 if undecided."""
        return 1 if self.valid is False or self.outcome.changes else 3 if self.valid is None else 0

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab validate --json`."""
        document = self.outcome.to_json()
        document.update(format=FORMAT, valid=self.valid, ranges=list(self.ranges))
        for name, test in self.tests.items():
            document["measurands"][name] |= {"test": asdict(test), "capability": self.capabilities[name].to_json()}
        return document | {
            "findings": [asdict(finding) | {"seeds": list(finding.seeds)} for finding in self.findings],
            "omissions": [asdict(omission) for omission in self.omissions],
            "margins": [asdict(margin) for margin in self.margins],
            "examined": self.examined,
            "total_trials": self.total_trials,
            "notes": list(self.notes),
            "command": self.command,
        }

    def __str__(self) -> str:
        return self._text
