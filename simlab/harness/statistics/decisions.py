"""How often a pass/fail decision is wrong (JCGM 106 §9)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calcore.report.tables import Table
from simlab.harness.statistics.verdict import lower_bound


@dataclass(frozen=True)
class Decisions:
    """Counts of worlds, by what was decided and whether that was right."""

    true_passes: int = 0
    false_passes: int = 0
    true_fails: int = 0
    false_fails: int = 0

    def counting(self, passed: bool, conforms: bool) -> "Decisions":
        """With one more world."""
        name = f"{'true' if passed == conforms else 'false'}_{'passes' if passed else 'fails'}"
        return Decisions(**{**vars(self), name: getattr(self, name) + 1})

    @property
    def rates(self) -> dict[str, tuple[int, int]]:
        """Wrong decisions, and the worlds in which each could have been made."""
        return {
            "false_pass": (self.false_passes, self.false_passes + self.true_fails),
            "false_fail": (self.false_fails, self.false_fails + self.true_passes),
        }

    def to_json(self) -> dict[str, Any]:
        """A rate is None if no world could have shown it. Its interval is exact, two-sided, at 95 %."""
        document: dict[str, Any] = dict(vars(self))
        for name, (wrong, of) in self.rates.items():
            document[f"{name}_rate"] = wrong / of if of else None
            document[f"{name}_interval"] = list(_interval(wrong, of)) if of else None
        return document


def _interval(count: int, of: int) -> tuple[float, float]:
    return lower_bound(count, of, 0.975), 1 - lower_bound(of - count, of, 0.975)


def decision_table(decisions: Mapping[str, Decisions]) -> Table | None:
    """Two rows for each decision."""
    rows = []
    for name, counts in decisions.items():
        for error, (wrong, of) in counts.rates.items():
            rate = ["", ""]
            if of:
                rate = [f"{100 * wrong / of:.1f} %", " to ".join(f"{100 * end:.1f}" for end in _interval(wrong, of))]
            rows.append([name, error.replace("_", " "), f"{wrong} of {of}", *rate])
    note = "False passes are counted among the items that do not conform, and false fails among those that do."
    return Table("Decisions", ["Decision", "Error", ">Worlds", ">Rate", ">95 % interval"], rows, note) if rows else None
