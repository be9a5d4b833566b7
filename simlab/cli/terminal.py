"""Tables to standard output; progress, warnings and whatever the code under test prints to standard error."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress

import rich.table
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.text import Text

from calcore.report.tables import Table

_STYLES = {
    "honest": "green",
    "conservative": "cyan",
    "inconclusive": "yellow",
    "overconfident": "bold red",
    "no": "red",
}


def show(table: Table) -> None:
    """A table, and an empty line."""
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 240)
    drawn = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, right in table.columns:
        drawn.add_column(Text(heading), justify="right" if right else "left", overflow="fold")
    for row in table.rows:
        drawn.add_row(*(Text(cell, style=_STYLES.get(cell, "")) for cell in row))
    console.print(Text(table.title, style="bold"), soft_wrap=True)
    console.print(drawn)
    if table.note:
        console.print(Text(table.note, style="dim"), soft_wrap=True)
    console.print()


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[object], None]]:
    """A bar, if someone is watching. Call what it yields with a number of steps, or with anything else for one."""
    console = Console(stderr=True)
    columns = TextColumn(label, markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, refresh_per_second=4
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda steps: bar.advance(task, steps if isinstance(steps, int) else 1)


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Send what users' code prints, also from C or a child process, to standard error, so that JSON stays whole."""
    sys.stdout.flush()
    saved = None
    with suppress(OSError):
        saved = os.dup(1)
        os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if saved is not None:
            os.dup2(saved, 1)
            os.close(saved)
