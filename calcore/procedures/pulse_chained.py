"""The pulse calibration, on a sampler whose certificate the laboratory has first made for itself."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calcore.certificates import Certificate
from calcore.lab import Lab
from calcore.procedures import gain, nose_to_nose, pulse, temperature, timebase
from calcore.procedures._shared.sampler.certificate import Characterisation, Document, combine
from calcore.procedures.pulse.evaluation import PulseEvaluation
from calcore.readings import Readings
from calcore.settings import setting
from calcore.waveform.analysis import Analysis

__all__ = ["Settings", "acquire", "evaluate"]


@dataclass(frozen=True)
class Settings(pulse.Settings):
    """Those of the pulse calibration, and the temperatures of the chamber.

    Parameters
    ----------
    temperatures : tuple of float
        Of the chamber, in °C. The other fields are those of `calcore.procedures.pulse.Settings`.

    Examples
    --------
    >>> Settings(temperatures=(18.0, 23.0, 28.0)).temperatures
    (18.0, 23.0, 28.0)
    """

    temperatures: tuple[float, ...] = setting((15.0, 25.0, 35.0), "°C", (-50, 150), fewest=3)

    def __post_init__(self) -> None:
        super().__post_init__()
        _stages(self)


class ChainEvaluation(Analysis):
    """The results of `pulse`, with the `stages` before it and the `certificate` that they add up to."""

    def __init__(self, last: PulseEvaluation, stages: Mapping[str, Characterisation], certificate: Document) -> None:
        super().__init__(last, [*(text for stage in stages.values() for text in stage.warnings), *last.warnings])
        self.pulse, self.stages, self.certificate = last, stages, certificate

    def write_files(self, folder: Path, simulated: bool) -> None:
        """Write `waveform.h5` into a run's folder."""
        self.pulse.write_files(folder, simulated)


def _stages(settings: Settings) -> dict[str, tuple[Any, Any]]:
    """In their order. Each starts with a warm-up, in which an instrument also recovers from the chamber."""

    def chamber(subject: str) -> temperature.Settings:
        return temperature.Settings(subject=subject, generator="standard", temperatures=settings.temperatures)

    return {
        "head_temperature": (temperature, chamber("head")),
        "scope_temperature": (temperature, chamber("scope")),
        "timebase": (timebase, timebase.Settings()),
        "nose_to_nose": (nose_to_nose, nose_to_nose.Settings()),
        "gain": (gain, gain.Settings()),
    }


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles of all five procedures, and a step generator `standard` for the chamber.

    Parameters
    ----------
    lab : Lab
        The bench, real or simulated.
    settings : Settings, optional

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab)  # doctest: +SKIP
    """
    settings, readings = settings or Settings(), lab.readings
    for name, (procedure, chosen) in _stages(settings).items():
        own = copy.copy(lab)
        own.readings = Readings(identities=readings.identities, certificates=readings.certificates)
        try:
            procedure.acquire(own, chosen)
        finally:
            readings.series |= {f"{name}.{key}": series for key, series in own.readings.series.items()}
            readings.units |= {f"{name}.{key}": unit for key, unit in own.readings.units.items()}
            readings.warnings += own.readings.warnings
    # To take its readings, the pulse calibration needs only the noise and the jitter.
    readings.certificates["scope"] = Certificate("scope", timebase.evaluate(_part(readings, "timebase")).certificate)
    return pulse.acquire(lab, settings)


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> ChainEvaluation:
    """Every stage is evaluated afresh, so a stored run needs no certificate of its sampler.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}

    Returns
    -------
    ChainEvaluation
        The results of `pulse`, with the `stages` before it and the `certificate` that they make.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    settings = settings or Settings()
    stages = {
        name: procedure.evaluate(_part(readings, name), chosen, method)
        for name, (procedure, chosen) in _stages(settings).items()
    }
    made = {name: stage.certificate for name, stage in stages.items()}
    slopes = made["head_temperature"], made["scope_temperature"]
    certificate = combine(made["nose_to_nose"], made["gain"], made["timebase"], slopes)
    certified = copy.copy(readings)
    certified.certificates = readings.certificates | {"scope": Certificate("scope", certificate)}
    return ChainEvaluation(pulse.evaluate(certified, settings, method), stages, certificate)


def _part(readings: Readings, stage: str) -> Readings:
    prefix = f"{stage}."
    series = {key.removeprefix(prefix): one for key, one in readings.series.items() if key.startswith(prefix)}
    return Readings(series, certificates=readings.certificates)
