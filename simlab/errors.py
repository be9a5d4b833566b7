"""Bad input, and help with it."""

from collections.abc import Iterable
from difflib import get_close_matches


class ScenarioError(ValueError):
    """A scenario, data sheet or name cannot be used. The message names the file, the place and the cause."""


def unknown(what: str, name: object, valid: Iterable[str]) -> str:
    """The complaint about a name that is not among the valid ones, with the nearest that is."""
    names = sorted(valid)
    if not names:
        return f"unknown {what} {name!r}; there is none to choose from"
    nearest = get_close_matches(str(name)[:200].lower(), names, n=1, cutoff=0.5)
    hint = f"; did you mean {nearest[0]!r}? Expected" if nearest else "; expected"
    return f"unknown {what} {name!r}{hint} one of: {', '.join(names)}"
