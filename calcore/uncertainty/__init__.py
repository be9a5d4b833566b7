"""Results, budgets and their inputs, after JCGM 100 and JCGM 101."""

from importlib import import_module
from typing import TYPE_CHECKING

from calcore.uncertainty.intervals import coverage_interval
from calcore.uncertainty.result import Result, Row, coverage_factor, welch_satterthwaite
from calcore.uncertainty.rounding import format_measurement, round_to_uncertainty

if TYPE_CHECKING:
    from calcore.uncertainty.inputs import (
        correlated,
        from_expanded,
        rectangular,
        trapezoidal,
        triangular,
        type_a,
        type_a_correlated,
        type_a_summary,
        type_b,
        u_shaped,
    )
    from calcore.uncertainty.pooling import pooled, pooled_deviation
    from calcore.uncertainty.propagation import MonteCarlo, Validation, first_order, monte_carlo, validate
else:

    def __getattr__(name):
        # These modules import GTC, which takes half a second.
        for module in ("inputs", "pooling", "propagation") if name in __all__ else ():
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                globals()[name] = found
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "MonteCarlo",
    "Result",
    "Row",
    "Validation",
    "correlated",
    "coverage_factor",
    "coverage_interval",
    "first_order",
    "format_measurement",
    "from_expanded",
    "monte_carlo",
    "pooled",
    "pooled_deviation",
    "rectangular",
    "round_to_uncertainty",
    "trapezoidal",
    "triangular",
    "type_a",
    "type_a_correlated",
    "type_a_summary",
    "type_b",
    "u_shaped",
    "validate",
    "welch_satterthwaite",
]
