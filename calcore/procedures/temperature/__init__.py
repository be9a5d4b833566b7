"""How a step's parameters change with the temperature of one instrument (Metrologia 43, 121)."""

from calcore.procedures.temperature.acquisition import Settings, acquire
from calcore.procedures.temperature.evaluation import evaluate

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"
