"""The responses of three sampling heads, each measuring another's kick-out pulse (NIST TN 1470 §2.3)."""

from calcore.procedures.nose_to_nose.acquisition import Settings, acquire
from calcore.procedures.nose_to_nose.evaluation import evaluate

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"
