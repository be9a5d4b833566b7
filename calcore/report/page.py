"""One HTML file that needs no other."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calcore.formats.atomic import new_file
from calcore.report.plots import Plot
from calcore.report.tables import Table


@dataclass(frozen=True)
class Section:
    """Paragraphs, tables and plots under a heading. None stands for a plot that there was nothing to draw in."""

    heading: str
    parts: Sequence[str | Table | Plot | None]
    side_by_side: bool = False


@dataclass(frozen=True)
class Page:
    """All its text is escaped. `facts` are short labelled lines under the title."""

    title: str
    simulated: bool
    facts: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    sections: Sequence[Section]

    def html(self) -> str:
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
        }
        return environment.get_template("page.html").render(page=self)

    def write(self, path: Path) -> None:
        """Never over an existing file."""
        with new_file(path) as temporary:
            temporary.write_text(self.html(), encoding="utf-8", errors="replace")
