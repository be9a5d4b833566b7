"""Plots for pages. Matplotlib is imported when the first one is drawn, and needs no display."""

import base64
import io
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from calcore.uncertainty import Result
from calcore.uncertainty.rounding import difference_unit
from calunits import si_prefix

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Told apart with any kind of colour vision (Okabe and Ito).
BLUE, ORANGE, GREEN, RED, GREY, BLACK = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#8a8f98", "#1c2128"

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e7eb",
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "text.parse_math": False,  # a user's $ is a dollar sign
    "svg.hashsalt": "calcore",  # the same run gives the same file
}


@dataclass
class Plot:
    """A figure for a page. Make one with `plot`.

    Attributes
    ----------
    caption : str
        The sentence under the figure.
    axes : list of matplotlib.axes.Axes
        One for each panel, to draw on inside the `with` block.
    image : str
        The finished drawing as a data URI of SVG, once the block has ended.

    Examples
    --------
    >>> with plot("Two panels.", panels=2) as drawing:
    ...     len(drawing.axes)
    2
    """

    caption: str
    axes: "list[Axes]"
    image: str = ""


@contextmanager
def plot(caption: str, panels: int = 1, columns: int = 2, height: float = 3.2) -> Iterator[Plot]:
    """Draw a figure as wide as the page, in the style of the reports.

    Parameters
    ----------
    caption : str
        The sentence under the figure.
    panels : int, optional
        How many axes it has.
    columns : int, optional
        The most panels that stand side by side.
    height : float, optional
        Of one row of panels, in inches.

    Yields
    ------
    Plot
        Draw on its `axes`. Its `image` is made when the block ends.

    Examples
    --------
    >>> with plot("The error against the setting.") as drawing:
    ...     _ = drawing.axes[0].plot([1, 2, 5], [0.1, 0.3, 0.2])
    >>> drawing.image[:18]
    'data:image/svg+xml'
    """
    import matplotlib
    from matplotlib.figure import Figure

    columns = min(columns, panels)
    rows = -(-panels // columns)
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(9, height * rows), layout="constrained")
        drawing = Plot(caption, [figure.add_subplot(rows, columns, index + 1) for index in range(panels)])
        yield drawing
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    drawing.image = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def scaled(values: Any, unit: str) -> tuple[float, str]:
    """The factor to divide by, and the prefixed unit, for an axis that shows these values."""
    return si_prefix(float(np.max(np.abs(values), initial=0.0)), unit)


def budget_plot(results: Mapping[str, Result], most_panels: int = 8, most_rows: int = 6) -> Plot | None:
    """The largest rows of each budget, as bars."""
    budgeted = [(name, result) for name, result in results.items() if result.budget and np.isfinite(result.u)]
    if not budgeted:
        return None
    budgeted = budgeted[:: -(-len(budgeted) // most_panels)]
    with plot("The largest contributions to each standard uncertainty.", len(budgeted), height=1.85) as drawing:
        for axes, (name, result) in zip(drawing.axes, budgeted, strict=True):
            rows = result.budget[:most_rows][::-1]
            factor, unit = si_prefix(result.value or result.u, difference_unit(result.unit))
            colours = [ORANGE if row.type == "A" else BLUE for row in rows]
            axes.barh(range(len(rows)), [row.u / factor for row in rows], color=colours)
            axes.set_yticks(range(len(rows)), [f"{row.source} ({row.type})" for row in rows])
            axes.set_title(textwrap.fill(name, 52), loc="right")  # a long one runs over the labels, not off the page
            axes.set_xlabel(f"u / {unit}" if unit else "u", labelpad=1)
            axes.locator_params(axis="x", nbins=3)
            axes.grid(axis="y", visible=False)
    return drawing
