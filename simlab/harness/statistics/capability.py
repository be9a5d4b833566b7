"""The U that a method states over its range, as a formula like a calibration and measurement capability (CMC)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from calcore.uncertainty.result import finite_or_none
from calcore.uncertainty.rounding import difference_unit, format_quantity, round_to_uncertainty
from simlab.harness.statistics.equivalence import Claims, Mask
from simlab.physics.arrays import Floats

VALUE = "value"
BOUNDED = 0.95  # the part of the results whose U is within the formula


@dataclass(frozen=True, eq=False)
class Capability:
    """A measurand over the validated range. U = sqrt(constant² + (slope x)²), where x is `variable`.

    Attributes
    ----------
    unit : str
    low, high : float
        The least and greatest true value.
    bias, u_bias, precision : float
        The mean error, its standard uncertainty, and the standard deviation of the errors.
    variable, variable_unit : str
        "value" for the measurand's own, or the dotted path of a figure that has a range.
    constant, slope : float
        Of the formula, which 95 % of the stated U do not exceed.
    x, expanded, errors : ndarray
        Of each result.
    """

    unit: str
    low: float
    high: float
    bias: float
    u_bias: float
    precision: float
    variable: str
    variable_unit: str
    constant: float
    slope: float
    x: Floats = field(repr=False)
    expanded: Floats = field(repr=False)
    errors: Floats = field(repr=False)

    @property
    def formula(self) -> str:
        """Such as "√[(0.12 mV)² + (0.30 % × value)²]"."""
        unit = difference_unit(self.unit)
        constant = format_quantity(self.constant, unit, 2)
        slope = format_quantity(100 * self.slope, "%", 2)
        if self.variable_unit != self.unit:
            per = "" if self.variable_unit == "1" else f"/{self.variable_unit}"
            slope = format_quantity(self.slope, unit, 2) + per
        terms = [constant] * bool(self.constant or not self.slope) + [f"{slope} × {self.variable}"] * bool(self.slope)
        return terms[0] if len(terms) == 1 else "√[({})² + ({})²]".format(*terms)

    def to_json(self) -> dict[str, Any]:
        numbers = ("low", "high", "bias", "u_bias", "precision", "constant", "slope")
        return {key: finite_or_none(getattr(self, key)) for key in numbers} | {
            "variable": self.variable,
            "formula": self.formula,
        }


def capability_of(claims: Claims, among: Mask, figures: Mapping[str, tuple[Floats, str]]) -> Capability:
    """Of the results `among` the worlds. U may follow the measurand or one of the `figures`, given with their units."""
    given = among & claims.stated if (among & claims.stated).any() else claims.stated
    truth, errors, expanded = claims.truth[given], claims.errors[given], claims.expanded[given]
    variables = {key: (values[given], unit) for key, (values, unit) in figures.items()}
    if not claims.unit.startswith("dB"):  # a level's U is not in proportion to it
        variables = {VALUE: (truth, claims.unit)} | variables
    best, chosen = _envelope(np.zeros(truth.size), expanded), (VALUE, truth, claims.unit)
    for key, (values, unit) in variables.items():
        # A term must earn its place by making the formula clearly tighter.
        if not unit.startswith(("dB", "°")) and (fit := _envelope(np.abs(values), expanded))[0] < best[0] - 0.02:
            best, chosen = fit, (key, values, unit)
    with np.errstate(over="ignore", invalid="ignore"):
        precision = float(errors.std(ddof=1)) if errors.size > 1 else math.nan
    statistics = (
        float(truth.min()),
        float(truth.max()),
        float(errors.mean()),
        precision / math.sqrt(errors.size),
        precision,
    )
    constant, slope = (round_to_uncertainty(0.0, term, up=True)[1] for term in best[1:])
    return Capability(claims.unit, *statistics, chosen[0], chosen[2], constant, slope, chosen[1], expanded, errors)


def _envelope(x: Floats, expanded: Floats) -> tuple[float, float, float]:
    """The mean logarithm of the lowest formula that bounds enough of the results, and its constant and slope."""
    positive, fits = x[x > 0], []
    corners = np.geomspace(positive.min() / 2, 2 * positive.max(), 40) if positive.size else positive
    for constant, slope in [(1.0, 0.0), *[(0.0, 1.0)] * (positive.size == x.size), *((c, 1.0) for c in corners)]:
        shape = np.hypot(constant, slope * x)
        scale = float(np.quantile(expanded / shape, BOUNDED, method="higher"))
        size = math.log(scale or 1e-300) + float(np.log(shape).mean()) + 0.01 * bool(constant and slope)
        fits.append((size, scale * float(constant), scale * slope))
    return min(fits)
