"""The parameters of a step or pulse generator, by the procedure of NIST TN 1470 §4."""

from calcore.procedures.pulse.acquisition import acquire
from calcore.procedures.pulse.evaluation import evaluate
from calcore.procedures.pulse.settings import Settings

__all__ = ["Settings", "acquire", "evaluate"]
