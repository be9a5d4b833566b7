"""One HTML file that needs no other."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from calcore.formats.atomic import new_file
from calcore.report.plots import Plot
from calcore.report.tables import Table

if TYPE_CHECKING:
    import jinja2

NOT_STATED = "not stated"  # the page marks a fact or a cell that ends in this


@dataclass(frozen=True)
class Facts:
    """Short labelled lines. If they are `signed`, each is a person, with a line to sign on."""

    rows: Sequence[tuple[str, str]]
    signed: bool = False


Part = str | Table | Plot | Facts | None


@dataclass(frozen=True)
class Section:
    """Paragraphs, tables and plots under a heading. None stands for a plot that there was nothing to draw in."""

    heading: str
    parts: Sequence[Part]
    side_by_side: bool = False


@dataclass(frozen=True)
class Page:
    """All its text is escaped. `facts` are short labelled lines under the title.

    A controlled document has an `identifier`, such as "Certificate 42". It is printed on A4, with the identifier at the
    foot of every page and after its last line.
    """

    title: str
    simulated: bool
    facts: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    sections: Sequence[Section]
    identifier: str = ""

    def html(self) -> str:
        return _template().render(page=self)

    def write(self, path: Path) -> None:
        """Never over an existing file."""
        with new_file(path) as temporary:
            temporary.write_text(self.html(), encoding="utf-8", errors="replace")


@cache
def _template() -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calcore.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= {
        "table": lambda part: isinstance(part, Table),
        "plot": lambda part: isinstance(part, Plot),
        "facts": lambda part: isinstance(part, Facts),
        "missing": lambda text: str(text).endswith((NOT_STATED, "not recorded")),
    }
    environment.filters["css"] = _css_string
    return environment.get_template("page.html")


def _css_string(text: str) -> str:
    """Text for a quoted string of a style sheet, where the escapes of HTML do not apply."""
    return "".join(c if c.isascii() and (c.isalnum() or c in " -.") else f"\\{ord(c):06x} " for c in text)
