"""A laboratory's control charts in one SQLite file. Results are only ever added."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from calcore.errors import InputError
from calcore.formats.atomic import new_file
from calcore.uncertainty import Result
from calcore.uncertainty.control_chart import BASELINE, RULES, ControlChart, Point

__all__ = ["ChartFile"]

FORMAT = 1
MOST_POINTS = 1_000_000

_APPLICATION = 0x43484152  # "CHAR", in the file's header
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE result (
    device TEXT NOT NULL,
    quantity TEXT NOT NULL,
    time TEXT NOT NULL,  -- ISO 8601, in UTC
    unit TEXT NOT NULL,
    value REAL NOT NULL,
    standard_uncertainty REAL NOT NULL,
    expanded_uncertainty REAL NOT NULL,
    shared_uncertainty REAL NOT NULL,
    simulated INTEGER NOT NULL,
    PRIMARY KEY (device, quantity, time)
);
"""

Record = tuple[str, str, str, Point]  # device, quantity, unit


class ChartFile:
    """Control charts on disk. The file is made when the first result is added, and is open only during a call.

    Parameters
    ----------
    path : str or path
        The SQLite file.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)

    def add(
        self, device: str, results: Mapping[str, Result], time: datetime | None = None, *, simulated: bool = False
    ) -> None:
        """One occasion's results, each to the chart of its name. A time without a zone is in UTC.

        Parameters
        ----------
        device : str
            The name of the device.
        results : mapping of str to Result
            By quantity.
        time : datetime, optional
            When they were measured. By default, now.
        simulated : bool
            Whether they come from a simulated bench. Such results never share a chart with real ones.
        """
        when = time or datetime.now(UTC)
        self.extend((device, name, result.unit, Point.of(result, when, simulated)) for name, result in results.items())

    def extend(self, records: Iterable[Record]) -> None:
        """Add all of some results, or none.

        Parameters
        ----------
        records : iterable of (str, str, str, Point)
            The device, quantity, unit and point of each result.
        """
        rows = [self._row(*record) for record in records]
        if not self.path.exists():
            with new_file(self.path) as temporary, closing(sqlite3.connect(temporary)) as connection:
                connection.executescript(_SCHEMA)
        with self._opened() as connection:
            connection.execute("BEGIN IMMEDIATE")
            for row in rows:
                device, quantity, time, unit, *_, simulated = row
                place = f"{self.path}: {device}, {quantity}"
                kept = connection.execute(
                    "SELECT unit, simulated FROM result WHERE device = ? AND quantity = ? LIMIT 1", (device, quantity)
                ).fetchone()
                if kept and kept[0] != unit:
                    raise InputError(f"{place}: the chart is in {kept[0]!r}, not {unit!r}")
                if kept and kept[1] != simulated:
                    raise InputError(f"{place}: simulated and real results cannot share a chart")
                try:
                    connection.execute("INSERT INTO result VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
                except sqlite3.IntegrityError:
                    raise InputError(f"{place}: has a result at {time} already, which is never replaced") from None
            connection.commit()

    def charts(
        self, baseline: int = BASELINE, rules: Sequence[str] = tuple(RULES), since: datetime | None = None
    ) -> list[ControlChart]:
        """Every chart. After a repair, `since` starts them afresh, with a new baseline.

        Parameters
        ----------
        baseline : int
            How many of the first results set the centre and the limits.
        rules : sequence of str
            Keys of `RULES`.
        since : datetime, optional
            Leave out the results before this time.
        """
        if not self.path.is_file():
            raise InputError(f"{self.path}: there is no such file")
        found: dict[tuple[str, str, str], list[Point]] = {}
        with self._opened() as connection:
            rows = connection.execute("SELECT * FROM result LIMIT ?", (MOST_POINTS + 1,)).fetchall()
        if len(rows) > MOST_POINTS:
            raise InputError(f"{self.path}: has more than the limit of {MOST_POINTS} results")
        for number, row in enumerate(rows, 1):
            try:
                device, quantity, time, unit, value, u, expanded, shared, simulated = row
                numbers = float(value), float(u), float(expanded), float(shared)
                point = Point(_in_utc(datetime.fromisoformat(time)), *numbers, simulated=bool(simulated))
                self._row(device, quantity, unit, point)
            except (TypeError, ValueError, OverflowError, AttributeError):
                raise InputError(f"{self.path}: row {number} of the table 'result' is not a result") from None
            if since is None or point.time >= _in_utc(since):
                found.setdefault((device, quantity, str(unit)), []).append(point)
        return [
            ControlChart(*key, sorted(points, key=lambda point: point.time), baseline, rules)
            for key, points in sorted(found.items())
        ]

    def chart(self, device: str, quantity: str, baseline: int = BASELINE) -> ControlChart:
        """One chart.

        Parameters
        ----------
        device, quantity : str
            What the chart is of.
        baseline : int
            How many of the first results set the centre and the limits.
        """
        charts = {(chart.device, chart.quantity): chart for chart in self.charts(baseline)}
        if (device, quantity) not in charts:
            kept = "; ".join(", ".join(key) for key in charts) or "none"
            raise InputError(f"{self.path}: has no chart of {device}, {quantity}. It has: {kept}")
        return charts[device, quantity]

    def _row(self, device: str, quantity: str, unit: str, point: Point) -> tuple[str | float | int, ...]:
        numbers = point.value, point.u, point.U, point.u_shared
        if not (device.strip() and quantity.strip() and (device + quantity + unit).isprintable()):
            raise InputError(f"{self.path}: a chart needs a device and a quantity, each named in one line of text")
        if not all(abs(number) < 1e100 for number in numbers) or min(numbers[1:]) < 0:
            raise InputError(f"{self.path}: {device}, {quantity}: expected a finite value with its uncertainty")
        time = _in_utc(point.time).isoformat()
        return device, quantity, time, unit, *map(float, numbers), int(point.simulated)

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        """Whatever has not been committed when it closes is dropped."""
        try:
            with closing(sqlite3.connect(self.path, isolation_level=None)) as connection:
                (application,) = connection.execute("PRAGMA application_id").fetchone()
                (version,) = connection.execute("PRAGMA user_version").fetchone()
                table = connection.execute("SELECT type FROM sqlite_master WHERE name = 'result'").fetchone()
                if application == _APPLICATION and version != FORMAT:
                    raise InputError(f"{self.path}: expected control charts of format {FORMAT}, not {version}")
                if application != _APPLICATION or table != ("table",):
                    raise InputError(f"{self.path}: is not a file of control charts")
                yield connection
        except sqlite3.Error as error:
            raise InputError(f"{self.path}: cannot be used as a file of control charts: {error}") from None


def _in_utc(time: datetime) -> datetime:
    return time.replace(tzinfo=UTC) if time.tzinfo is None else time.astimezone(UTC)
