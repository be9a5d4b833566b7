"""What a lesson asks for, how an answer is read, and where its true value comes from."""

from dataclasses import dataclass

from calcore.uncertainty.rounding import difference_unit
from simlab.bench.config.documents import Document, Schema
from simlab.bench.world import World
from simlab.devices.figures import Figure, figures_of
from simlab.errors import unknown
from simlab.quantities import parse_quantity


class WrittenQuestion(Schema):
    title: str
    unit: str | None = None
    truth: str | None = None
    narrowest: float = 0.5
    widest: float = 2.5


@dataclass(frozen=True)
class Claim:
    """A value, and its expanded uncertainty at 95 %."""

    value: float
    U: float


@dataclass(frozen=True)
class Question:
    """`truth` is a measurand of the scenario, or a figure such as "dut.jitter".

    A bare number is in `shown_unit`, which is `factor` times `unit`. `narrowest` and `widest` bound a fair U, as
    multiples of the worked solution's.
    """

    name: str
    title: str
    truth: str
    unit: str
    shown_unit: str
    factor: float
    narrowest: float
    widest: float

    @property
    def uncertainty_unit(self) -> str:
        return difference_unit(self.shown_unit)

    def true_value(self, world: World) -> float:
        role, _, figure = self.truth.partition(".")
        return float(getattr(world.devices[role], figure) if role in world.devices else world.truth()[self.truth])

    def claim(self, value: str, uncertainty: str) -> Claim:
        """From what was typed. U may be in percent of the value. Raises ValueError with what was expected."""
        middle = self._read("the value", value, self.shown_unit)
        if uncertainty.strip().endswith("%") and "%" not in self.shown_unit and self.uncertainty_unit != "dB":
            expanded = abs(middle) * parse_quantity(uncertainty, "1")
        else:
            expanded = self._read("U", uncertainty.strip().removeprefix("±"), self.uncertainty_unit)
        if not 0 < expanded < 1e30:
            raise ValueError(f"{self.title}: U must be more than zero")
        return Claim(middle, expanded)

    def _read(self, what: str, text: str, shown: str) -> float:
        text = text.strip()
        try:
            value = parse_quantity(
                f"{text} {shown}" if text[-1:].isdigit() else text, "dB" if shown == "dB" else self.unit
            )
        except ValueError as error:
            cause = (
                str(error) if "comma" in str(error) else f"expected a number in {shown or 'no unit'}, not {text[:40]!r}"
            )
            raise ValueError(f"{self.title}, {what}: {cause}") from None
        if abs(value) > 1e30:
            raise ValueError(f"{self.title}, {what}: {text[:40]!r} is too large")
        return value


def read_question(name: str, written: WrittenQuestion, world: World, document: Document) -> Question:
    key, truth = ("questions", name), written.truth or name
    units = {
        f"{role}.{figure_name}": figure.unit
        for role, device in world.devices.items()
        for figure_name, figure in figures_of(type(device)).items()
        if isinstance(figure, Figure)
    }
    if truth not in units:
        measurands = world.true_values()
        if truth not in measurands:
            document.fail((*key, "truth"), f"{unknown('measurand', truth, measurands)}; or a figure such as dut.jitter")
        units[truth] = measurands[truth][1]
    unit = units[truth]
    shown = written.unit or ("" if unit == "1" else unit)
    factor = document.quantity((*key, "unit"), f"1 {shown}", unit)
    if not 0 <= written.narrowest <= 1 <= written.widest < 1e6:
        document.fail(key, "expected 'narrowest' from 0 to 1, and 'widest' of 1 or more")
    return Question(name, written.title, truth, unit, shown, factor, written.narrowest, written.widest)
