"""The rules of good practice that a lesson can set."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    """One of `KINDS`, with its limits. `of` narrows it to the readings of one query, by its declared header."""

    kind: str
    least: float = -math.inf
    most: float = math.inf
    of: str | None = None
    to: str | None = None
    query: str | None = None
    equals: str | None = None
    says: str = ""

    @property
    def fact(self) -> str:
        return f"{self.to} {self.query}" if self.query else KINDS[self.kind].fact

    def allows(self, value: float) -> bool:
        return self.least - 1e-9 * abs(self.least) <= value <= self.most + 1e-9 * abs(self.most)


@dataclass(frozen=True)
class Kind:
    """`says` may use {series}, {found}, {limit} and {query}. A slip of the hands is described by the bench."""

    title: str
    says: str
    fact: str = ""
    unit: str = "1"
    least: float = -math.inf
    most: float = math.inf
    cost: str = ""  # where it is no shift that taking the readings again could show


KINDS = {
    "warm-up": Kind(
        "No warm-up", "{series}: taken {found} after switching on, where {limit} is needed.", "time", "s", least=7200
    ),
    "internal-calibration": Kind(
        "No internal calibration",
        "{series}: the oscilloscope had not been calibrated since it warmed up.",
        "calibrated",
        "s",
        least=7200,
    ),
    "clipping": Kind("Clipping", "{series}: the signal went beyond the range.", "clipped", most=0),
    "averaging": Kind(
        "Too little averaging",
        "{series}: averaged over {found}, where {limit} are needed.",
        "averages",
        least=64,
    ),
    "edge-on-jump": Kind(
        "Edge on a timebase jump",
        "{series}: a jump lay {found} transition durations from the edge, where {limit} are needed.",
        "jump_distance",
        least=2,
    ),
    "histogram-window": Kind(
        "Histogram window too tall",
        "{series}: the window was {found} tall, so the edge's own slope counted as jitter. Keep within {limit}.",
        "window",
        "V",
        most=5e-3,
    ),
    "faulty": Kind("Measured through the fault", "{series}: taken before the fault was dealt with.", "faulty", most=0),
    "mismatch": Kind(
        "Badly matched source",
        "{series}: the oscilloscope was fed from an SWR of {found}, where {limit} is the most.",
        "source_swr",
        most=1.1,
    ),
    "auto-ranged-floor": Kind(
        "Auto-ranged floor",
        "{series}: the floor was read on the {found} dBV range, and the noise on the {limit} dBV range.",
        "floor_range",
    ),
    "beat-window": Kind(
        "Beat without the flat-top window",
        "{series}: other windows read a tone low, unless it is in the middle of a bin.",
        "flat_top",
        least=1,
    ),
    "setting": Kind("Unsuitable setting", "{series}: taken with an unsuitable answer to {query}"),
    "four-measurements": Kind(
        "A measurement is missing",
        "The notebook has {found} of the four: upper beat, lower beat, noise and floor.",
        least=4,
        cost="One beat alone carries the mixer's imbalance, and without the floor the level reads high.",
    ),
    "readings": Kind(
        "Too few readings",
        "The notebook has {found} of the readings that this lesson rests on, and needs {limit}.",
        least=1,
        cost="Without them, neither the value nor its repeatability has evidence behind it.",
    ),
    "reconnection": Kind(
        "No reconnection",
        "Connections behind the readings: {found}, where {limit} are needed.",
        least=4,
        cost="Readings of one connection share its error, so their scatter leaves it out of the budget.",
    ),
    "budget": Kind(
        "No budget behind U",
        "Rows of the worksheet that lead to your U: {found}, where {limit} are needed.",
        least=3,
        cost="An uncertainty without its budget cannot be checked or defended.",
    ),
    "wrist-strap": Kind("No wrist strap", ""),
    "cable-discharge": Kind("Cable not discharged", ""),
    "input-limit": Kind("Input limit exceeded", ""),
    "connector-type": Kind("Incompatible connectors", ""),
    "inspection": Kind("Connector not inspected and cleaned", ""),
    "gauging": Kind("Connector not gauged, or out of tolerance", ""),
    "torque": Kind("Wrong torque", "{series}: taken through a joint that was not tight.", "loose", most=0),
}


def default_rule(kind: str) -> Rule:
    return Rule(kind, KINDS[kind].least, KINDS[kind].most)
