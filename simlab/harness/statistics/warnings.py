"""Warnings, counted by kind: those that differ only in their numbers are one."""

import re
from collections import Counter
from collections.abc import Iterable

_KINDS_KEPT = 20
# A number with the SI prefix of its unit, but not the digit of a name such as ch1.
_NUMBER = re.compile(
    r"(?<![\w.])[-+−]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)? ?(?:[afpnµumkMGT](?=V|s\b|Hz|W|A\b|Ω))?"
)


def kind_of(warning: str) -> str:
    """The text without its numbers."""
    return _NUMBER.sub("#", warning)


class WarningCounts:
    """Counts the trials that gave each kind of warning. Its memory is bounded, however many kinds there are."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._varied: set[str] = set()

    def add(self, warnings: Iterable[str]) -> None:
        """The warnings of one trial."""
        kinds = {}
        for text in warnings:
            kind = kind_of(text)
            if kind in self._first or len(self._first) < 50 * _KINDS_KEPT:
                kinds[kind] = 1
                if self._first.setdefault(kind, text) != text:
                    self._varied.add(kind)
        self._counts.update(kinds)

    def commonest(self) -> dict[str, int]:
        """The first text of each kind, with its count."""
        return {
            self._first[kind] + (" (The numbers vary.)" if kind in self._varied else ""): count
            for kind, count in self._counts.most_common(_KINDS_KEPT)
        }
