"""Second headers for an instrument's commands."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from simlab.scpi.errors import ScpiError
from simlab.scpi.headers import HeaderIndex, long_path
from simlab.scpi.parser import Unit

_HEADER = re.compile(
    r"(\*[A-Za-z]+|(\[?:?[A-Za-z]\w*(<n>)?\]?)(\[:[A-Za-z]\w*(<n>)?\]|:[A-Za-z]\w*(<n>)?)*)\??", re.ASCII
)
_MOST_NODES, _LONGEST_NODE = 8, 12


class AliasTable:
    """An alias wins over a command of the same header, so that it keeps its meaning if that command is added later."""

    def __init__(self, aliases: Iterable[tuple[str, str]], find: Callable[[Unit], object], truncated: bool) -> None:
        """`find` raises ScpiError for a unit that the instrument lacks. A wrong alias raises ValueError."""
        self._index: HeaderIndex[str] = HeaderIndex(truncated)
        for alias, target in aliases:
            header, goal = _checked(alias), _checked(target)
            if "<n>" in header and "<n>" not in goal:
                raise ValueError(f"{alias!r} has <n>, so {target!r} needs it too")
            forms = ["?"] if "?" in header + goal else ["", "?"]
            forms = [form for form in forms if _exists(find, Unit(long_path(goal), bool(form), ()))]
            if not forms:
                raise ValueError(f"{alias!r} stands for {target!r}, which is not a command of this instrument")
            for form in forms:
                self._index.add(header.rstrip("?") + form, goal)

    def resolved(self, unit: Unit) -> Unit:
        """The unit with the header that its own stands for, or as it is."""
        found = self._index.find(unit.path, unit.query)
        return replace(unit, path=long_path(found[0], int(found[1][:5] or 1))) if found else unit


def _checked(header: str) -> str:
    """A node without capitals has no short form."""
    header = header.strip()
    nodes = re.findall(r"[A-Za-z]\w*", header.replace("<n>", ""))
    if len(nodes) > _MOST_NODES or not _HEADER.fullmatch(header) or header.count("<n>") > 1:
        raise ValueError(f"expected a header without arguments, such as 'CH<n>:SCAle', not {header[:60]!r}")
    if any(len(node.rstrip("0123456789")) > _LONGEST_NODE for node in nodes):
        raise ValueError(f"{header[:60]!r}: a part of a header may have {_LONGEST_NODE} letters (IEEE 488.2)")
    return re.sub(r"(?<![\w<])[a-z]\w*", lambda node: node[0].upper(), header)


def _exists(find: Callable[[Unit], object], unit: Unit) -> bool:
    try:
        find(unit)
    except ScpiError:
        return False
    return True
