"""The spellings of a header, and an index that finds a declared header from the one that was sent.

A header is declared as in a programming manual: `[SOURce]:FREQuency[:CW]`, `CHANnel<n>:SCALe`, `WAVeform:DATA?`.
"""

import itertools
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Generic, TypeVar

V = TypeVar("V")
Path = tuple[str, ...]

_NODE = re.compile(r"(\[?):?(\*?\w+)(<n>)?:?\]?")
_DIGITS = "0123456789"
_DEEPEST = 8  # nodes of a header that may be truncated


@lru_cache(maxsize=4096)
def short_form(mnemonic: str) -> str:
    """TIM of TIMebase."""
    return "".join(character for character in mnemonic if not character.islower())


def truncations(mnemonic: str) -> set[str]:
    """Every form from the short one to the long one, as Tektronix accepts them: TIM, TIME, TIMEB and so on."""
    stem = mnemonic.rstrip(_DIGITS)
    digits, shortest = mnemonic[len(stem) :], len(short_form(stem))
    return {stem[:length].upper() + digits for length in range(max(shortest, 1), len(stem) + 1)}


def spelled(header: str, suffix: int = 1, long: bool = False) -> str:
    """A declared header as one sends it, in short or long forms, without its optional nodes."""
    nodes = [
        (mnemonic.upper() if long else short_form(mnemonic)) + (str(suffix) if numbered else "")
        for optional, mnemonic, numbered in _NODE.findall(header)
        if numbered or not optional
    ]
    return ":" + ":".join(nodes)


def long_path(header: str, suffix: int = 1) -> Path:
    """A declared header as the parser gives it."""
    return tuple(spelled(header, suffix, long=True)[1:].split(":"))


def starts_with(header: str, prefixes: tuple[str, ...]) -> bool:
    """Whether a declared header begins with one of `prefixes`, with or without its brackets."""
    return header.startswith(prefixes) or re.sub(r"[\[\]]", "", header).lstrip(":").startswith(prefixes)


def is_below(path: Path, branch: str) -> bool:
    """Whether a header that was sent lies in a declared branch. A node without a number stands for every number."""
    nodes = [mnemonic for _, mnemonic, _ in _NODE.findall(branch)]
    return len(path) >= len(nodes) and all(
        not truncations(node).isdisjoint((word, re.sub(r"\d+[A-D]?$", "", word)))
        for node, word in zip(nodes, path, strict=False)
    )


class HeaderIndex(Generic[V]):
    """Values by every spelling of their headers. Of two with the same spelling, the later one counts."""

    def __init__(self, truncated: bool = False) -> None:
        """With `truncated`, a mnemonic may be cut anywhere between its short and its long form."""
        self._truncated = truncated
        self._spellings: dict[tuple[Path, bool], tuple[V, int | None]] = {}  # with the place of the numbered node
        self._long_forms: dict[str, set[str]] = {}

    def add(self, header: str, value: V) -> None:
        nodes = _NODE.findall(header)
        for forms in itertools.product(*map(_forms, nodes)):
            words = [form for form in forms if form]
            numbered = next((index for index, word in enumerate(words) if word.endswith("#")), None)
            self._spellings[tuple(word.rstrip("#") for word in words), header.endswith("?")] = value, numbered
        for _, mnemonic, _ in nodes if self._truncated else ():
            for form in truncations(mnemonic):
                self._long_forms.setdefault(form, set()).add(mnemonic.upper())

    def values(self) -> Iterator[V]:
        """Each value that some spelling still leads to, perhaps several times."""
        return (value for value, _ in self._spellings.values())

    def find(self, path: Path, query: bool) -> tuple[V, str] | None:
        """The value, and the digits that were given for `<n>`, if any."""
        if found := self._find(path, query):
            return found
        if self._truncated and len(path) <= _DEEPEST:
            for completed in itertools.product(*map(self._completions, path)):
                if found := self._find(completed, query):
                    return found
        return None

    def _find(self, path: Path, query: bool) -> tuple[V, str] | None:
        if found := self._spellings.get((path, query)):
            return found[0], ""
        for index, word in enumerate(path):
            stem = word.rstrip(_DIGITS)
            found = self._spellings.get(((*path[:index], stem, *path[index + 1 :]), query)) if stem != word else None
            if found and found[1] == index:
                return found[0], word[len(stem) :]
        return None

    def _completions(self, word: str) -> list[str]:
        stem = word.rstrip(_DIGITS)
        numbered = {form + word[len(stem) :] for form in self._long_forms.get(stem, ())}
        return sorted(numbered.union(self._long_forms.get(word, ())))


def _forms(node: tuple[str, str, str]) -> set[str]:
    optional, mnemonic, numbered = node
    forms = {form + "#" * bool(numbered) for form in (mnemonic.upper(), short_form(mnemonic))}
    return forms | {""} if optional else forms
