"""The spectrum amplitude of an impulse generator, or a receiver's transfer function (Metrologia 43, 477)."""

from calcore.procedures.impulse_spectrum.acquisition import acquire
from calcore.procedures.impulse_spectrum.evaluation import evaluate
from calcore.procedures.impulse_spectrum.settings import Settings

__all__ = ["Settings", "acquire", "evaluate"]
