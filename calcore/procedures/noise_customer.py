"""PASS or FAIL for a customer's PM/AM noise measurement system (NIST SP 250-90 §1)."""

from dataclasses import dataclass

from calcore.errors import InputError
from calcore.lab import Lab
from calcore.procedures._shared.noise.acquisition import acquire_noise
from calcore.procedures._shared.noise.levels import Levels
from calcore.procedures._shared.noise.results import NoiseEvaluation, customer_results
from calcore.procedures._shared.noise.settings import NoiseSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "customer"


@dataclass(frozen=True)
class Settings(NoiseSettings):
    """The choices of `noise_standard.Settings`, and the rule of the decision.

    Parameters
    ----------
    rule : str
        "agreement" is that of §1. "guarded" asks for proof that the system meets its claim.

    Examples
    --------
    >>> Settings(rule="guarded").sets
    3
    """

    rule: str = setting("agreement", choices=("agreement", "guarded"))

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.round_trip:
            raise InputError("round_trip: a customer's system cannot be judged without one")


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Calibrate the standard, have the system in the role `customer` measure it, and calibrate it again.

    Parameters
    ----------
    lab : Lab
        A bench with the roles of the scenario `noise-customer`.
    settings : Settings, optional
        The defaults if left out.

    Returns
    -------
    Readings
        Those of the standard, and the customer's in dBc/Hz.

    Examples
    --------
    >>> readings = acquire(lab)  # doctest: +SKIP
    """
    return acquire_noise(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> NoiseEvaluation:
    """The standard's levels, the errors of the customer's readings of them, and the decision `conforms`.

    Parameters
    ----------
    readings : Readings
        From `acquire`.
    settings : Settings, optional
        Those of the acquisition.
    method : str
        "rigorous" or "published", for the standard's budget.

    Returns
    -------
    NoiseEvaluation
        Levels in dBc/Hz and errors in dB, by name.

    Examples
    --------
    >>> evaluate(readings)["conforms"]  # doctest: +SKIP
    """
    settings = settings or Settings()
    levels = Levels(readings, settings, method)
    return NoiseEvaluation(levels, customer_results(levels, settings.rule == "guarded"))
