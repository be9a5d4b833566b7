"""Figures: what a data sheet says of a model, and what one device of that model really is."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, Self, TypeVar, overload

from simlab.physics.arrays import Floats
from simlab.physics.randomness import Streams

T = TypeVar("T")

EFFECTS = {
    "noise": "voltage and reading noise",
    "jitter": "timing noise of generators, trigger and timebase",
    "timebase": "slope, ripple and jumps of a timebase",
    "response": "the finite speed of an input",
    "gain": "gain errors",
    "thermal": "warm-up, and the room's departures from 23 °C",
    "mismatch": "reflections between source and load",
    "connector": "differences from one connection to the next",
    "offset": "offset errors",
    "compression": "loss of gain at large signals",
    "quantisation": "the steps of converters and displays",
    "harmonics": "harmonics of sine sources",
    "frequency": "frequency errors of oscillators",
    "blow-by": "what gets past a sampler's diodes while they are off",
    "slew": "a sampling instant that depends on the voltage, and so an error that grows with slew rate",
    "linearity": "the integral and differential non-linearity of a converter",
    "periodic-jitter": "a sinusoidal modulation of a sampler's timing",
    "trigger-drift": "drift of a sampler's trigger level",
}
# An effect that is a special case of another is off when that one is.
PARENTS = {
    "blow-by": "response",
    "slew": "compression",
    "linearity": "quantisation",
    "periodic-jitter": "jitter",
    "trigger-drift": "thermal",
}


def is_off(effect: str | None, off: Collection[str]) -> bool:
    """Whether an effect is switched off, by its own name or by that of its parent."""
    return effect in off or PARENTS.get(effect or "") in off


@dataclass(frozen=True)
class Tolerance:
    """The spread of one figure over the devices of a model: a value, plus a normal and a rectangular part."""

    value: float = 0.0
    sigma: float = 0.0
    half_width: float = 0.0
    choices: tuple[str, ...] = ()
    certified: float = 0.0  # the standard uncertainty with which a certificate states it
    table: Any = None  # measured data, the same for every device
    understated: float = field(default=1.0, metadata={"added": True})  # real errors over those that the papers state
    limits: tuple[float, float] | None = field(default=None, metadata={"added": True})  # as the maker prints them
    logarithmic: bool = field(default=False, metadata={"added": True})  # uniform in the logarithm between its ends


@dataclass(frozen=True)
class Spec:
    """What a device is built from: its data sheet, with the scenario's changes."""

    model: str
    figures: Mapping[str, Tolerance]
    identity: str | None = None
    parts: Mapping[str, str] = field(default_factory=dict)  # slot: the role of the device in it


@dataclass(frozen=True, eq=False)
class Entry:
    """One line, or one column of a table, on a certificate.

    Errors that are correlated along a table come as `components`, one row for each independent cause. Rows of the same
    number in a certificate's columns have the same cause.

    Attributes
    ----------
    value : float or ndarray, shape (rows,)
        In `unit`.
    unit : str
    u : float or ndarray, shape (rows,)
        The standard uncertainty, in `unit`.
    dof : float
        Its degrees of freedom.
    components : ndarray, shape (causes, rows), or None

    Examples
    --------
    >>> Entry(10.0, "V", u=1e-5).u
    1e-05
    """

    value: float | Floats
    unit: str
    u: float | Floats = 0.0
    dof: float = math.inf
    components: Floats | None = None
    from_simulation: bool = False  # the file that it was read from says so


class _Drawn:
    """Declares a figure on a device class. Reading it gives this device's own value, drawn at first use."""

    name: str

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def draw(self, tolerance: Tolerance, streams: Streams, off: Collection[str]) -> Any:
        raise NotImplementedError

    def _read(self, device: Any) -> Any:
        if device is None:
            return self
        value = device.__dict__[self.name] = self.draw(device.spec.figures[self.name], device.streams, device.site.off)
        return value


class Figure(_Drawn):
    """Declares a number that each device draws from its model's data sheet.

    Parameters
    ----------
    unit : str
        The SI unit in which the device holds it, such as "V", "s/K", or "1" for a ratio.
    effect : str, optional
        The effect that it belongs to. With that effect off, its value is `ideal`.
    ideal : float
        Its value in a perfect instrument.
    limits : (float, float)
        The range in which the model is valid. A data sheet beyond it is refused.
    default : float, optional
        Its value if the data sheet leaves it out. Without one, the data sheet must give it.

    Examples
    --------
    >>> gain = Figure("1", "gain", ideal=1.0, limits=(0.5, 2))
    """

    def __init__(
        self,
        unit: str,
        effect: str | None = None,
        *,
        ideal: float = 0.0,
        limits: tuple[float, float] = (-math.inf, math.inf),
        default: float | None = None,
    ) -> None:
        self.unit, self.effect, self.ideal, self.limits, self.default = unit, effect, ideal, limits, default

    @overload
    def __get__(self, device: None, owner: type) -> Self: ...
    @overload
    def __get__(self, device: object, owner: type) -> float: ...
    def __get__(self, device: Any, owner: type) -> Any:
        return self._read(device)

    def draw(self, tolerance: Tolerance, streams: Streams, off: Collection[str]) -> float:
        """The value that one device really has."""
        if is_off(self.effect, off):
            return self.ideal
        value = tolerance.value
        if tolerance.sigma:
            value += tolerance.sigma * streams.normal(self.name)
        if tolerance.half_width:
            low, high = tolerance.value - tolerance.half_width, tolerance.value + tolerance.half_width
            if tolerance.logarithmic:
                value = low * (high / low) ** streams.uniform(self.name)
            else:
                value += tolerance.half_width * (2 * streams.uniform(self.name) - 1)
        if tolerance.understated != 1:
            value = self._understated(value, tolerance, streams)
        return min(max(value, self.limits[0]), self.limits[1])

    def _understated(self, value: float, tolerance: Tolerance, streams: Streams) -> float:
        """Move a value, so that it is `tolerance.understated` times as far from what the papers say of it."""
        factor = tolerance.understated
        if tolerance.certified:
            return value - (factor - 1) * tolerance.certified * streams.normal(f"certificate {self.name}")
        if self.name.endswith("_uncertainty"):  # it is a statement: the device scales the errors that it describes
            return value
        if tolerance.limits or tolerance.sigma or tolerance.half_width:
            stated = sum(tolerance.limits) / 2 if tolerance.limits else tolerance.value
            return stated + factor * (value - stated)
        if self.effect is None:
            return value
        # A figure without spread, such as a noise level, is itself the size of an error.
        if math.isinf(self.ideal):
            return value + 20 * math.log10(max(factor, 1e-30))
        return self.ideal + factor * (value - self.ideal)


class Variant(_Drawn):
    """One of some names, such as a family of shape.

    Parameters
    ----------
    options : collection of str
        The names that a data sheet may give.
    default : str, optional
        The name if it gives none.

    Examples
    --------
    >>> shape = Variant(("gaussian", "flat"), default="gaussian")
    """

    def __init__(self, options: Collection[str], default: str | None = None) -> None:
        self.options, self.default = options, default

    @overload
    def __get__(self, device: None, owner: type) -> Self: ...
    @overload
    def __get__(self, device: object, owner: type) -> str: ...
    def __get__(self, device: Any, owner: type) -> Any:
        return self._read(device)

    def draw(self, tolerance: Tolerance, streams: Streams, off: Collection[str]) -> str:
        return tolerance.choices[int(streams.uniform(self.name) * len(tolerance.choices))]


class Measured(_Drawn, Generic[T]):
    """A table from the file that a data sheet names, or None. Its name ends in `_file`."""

    def __init__(self, content: Literal["response", "timebase"], required: bool = False) -> None:
        self.content, self.required = content, required

    @overload
    def __get__(self, device: None, owner: type) -> Self: ...
    @overload
    def __get__(self, device: object, owner: type) -> T | None: ...
    def __get__(self, device: Any, owner: type) -> Any:
        return self._read(device)

    def draw(self, tolerance: Tolerance, streams: Streams, off: Collection[str]) -> Any:
        return tolerance.table


def figures_of(owner: type) -> dict[str, Figure | Variant | Measured[Any]]:
    """The figures that a class and its bases declare."""
    members = {name: member for base in reversed(owner.__mro__) for name, member in vars(base).items()}
    return {name: member for name, member in members.items() if isinstance(member, Figure | Variant | Measured)}
