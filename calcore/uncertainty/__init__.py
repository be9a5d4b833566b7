"""Results, budgets and their inputs, after JCGM 100."""

from calcore.uncertainty.inputs import type_a, type_b
from calcore.uncertainty.result import Result, Row, coverage_factor

__all__ = ["Result", "Row", "coverage_factor", "type_a", "type_b"]
