"""One figure, as a data sheet or a scenario writes it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from simlab.bench.config.documents import Document, Key, Schema
from simlab.bench.config.slips import check_spread
from simlab.devices.figures import Figure, Tolerance, Variant
from simlab.errors import unknown

_DIFFERENCE_UNITS = {"°C": "K", "dBc": "dB", "dBm": "dB", "dBc/Hz": "dB"}


class _Figure(Schema):
    value: str | None = None
    sigma: str | None = None
    within: str | None = None
    between: list[str] | None = None
    one_of: list[str] | None = None
    spacing: Literal["linear", "log"] = "linear"
    limits: list[str] | None = None
    certified: str | None = None
    understated: str | None = None
    measured: str | None = None
    published: str | None = None
    assumed: str | None = None


FIGURE_KEYS = (*_Figure.model_fields, "parameter")


def read_figure(figure: Figure | Variant, given: Any, old: Tolerance | None, document: Document, key: Key) -> Tolerance:
    """What `given`, which stands at `key`, makes of a figure whose tolerance was `old`."""
    if isinstance(given, list):
        given = {"one_of" if isinstance(figure, Variant) else "between": given}
    written = document.validate(_Figure, given if isinstance(given, dict) else {"value": given or ""}, key)
    if isinstance(figure, Figure):
        return _Reader(figure, written, old, document, key).tolerance()
    choices = written.one_of or [written.value or ""]
    for choice in choices:
        if choice not in figure.options:
            document.fail(key, unknown(figure.name, choice, figure.options))
    return Tolerance(choices=tuple(choices))


@dataclass(frozen=True)
class _Reader:
    figure: Figure
    written: _Figure
    old: Tolerance | None
    document: Document
    key: Key

    def tolerance(self) -> Tolerance:
        """The papers' figures stay as they were unless they are given too. A new population drops the old limits."""
        written, old, tolerance = self.written, self.old or Tolerance(), self._population()
        (low, high), slack = self.figure.limits, tolerance.half_width * (1 - 1e-9)
        if not low <= tolerance.value - slack <= tolerance.value + slack <= high:
            allowed = f"{low:g} to {high:g} {self.figure.unit.replace('1', '', 1)}".rstrip()
            self.document.fail(
                self.key, f"expected {allowed}, not {written.between or written.value or tolerance.value!r}"
            )
        understated = old.understated
        if written.understated is not None:
            understated = self.document.quantity((*self.key, "understated"), written.understated, "1")
            if not 0 <= understated <= 1e6:
                self.document.fail((*self.key, "understated"), f"expected 0 to 1e6, not {written.understated!r}")
        return replace(
            tolerance,
            certified=self._spread("certified", tolerance.value, old.certified),
            understated=understated,
            limits=self._ends("limits") if written.limits else tolerance.limits,
        )

    def _population(self) -> Tolerance:
        written, old = self.written, self.old
        given = [
            name for name in ("value", "between", "sigma", "within", "one_of") if getattr(written, name) is not None
        ]
        if given == ["between"]:
            low, high = self._ends("between")
            if written.spacing == "log" and not (low > 0 or high < 0):
                self.document.fail((*self.key, "spacing"), "'log' needs two ends of one sign, neither of them 0")
            return Tolerance((low + high) / 2, 0.0, (high - low) / 2, logarithmic=written.spacing == "log")
        if written.spacing == "log":
            self.document.fail(
                (*self.key, "spacing"), "it says how values are drawn 'between' two ends, and there are none"
            )
        if old and not given:
            return old
        if given in (["value"], ["value", "sigma"], ["value", "within"]):
            value = self.document.quantity(self.key, written.value, self.figure.unit)
        elif old and given in (["sigma"], ["within"]):
            value = old.value
        else:
            self.document.fail(
                self.key, "expected a 'value', with 'sigma' or 'within' if it varies, or 'between' with two values"
            )
        return Tolerance(value, self._spread("sigma", value), self._spread("within", value))

    def _ends(self, name: str) -> tuple[float, float]:
        ends, key = getattr(self.written, name), (*self.key, name)
        if len(ends) != 2:
            self.document.fail(key, f"expected two values, not {len(ends)}")
        low, high = sorted(self.document.quantity(key, end, self.figure.unit) for end in ends)
        return low, high

    def _spread(self, name: str, value: float, otherwise: float = 0.0) -> float:
        if (text := getattr(self.written, name)) is None:
            return otherwise
        key, unit, old = (*self.key, name), self.figure.unit, self.old or Tolerance()
        spread = self.document.quantity(key, text, _DIFFERENCE_UNITS.get(unit, unit))
        if spread < 0:
            self.document.fail(key, f"expected zero or more, not {text!r}")
        usual = max(old.sigma, old.half_width, old.certified) if abs(value) <= old.sigma + old.half_width else 0.0
        self.document.read(key, check_spread, text, spread, unit, self.written.value, value, usual)
        return spread
