"""A world's waveform as plain arrays, with no instrument to drive: for estimators, and for `simlab generate`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import cast

import numpy as np

from calcore.procedures.pulse.settings import Settings
from calcore.settings import CheckedSettings, setting
from calcore.waveform import Analysis, Instrument, analyze
from calcore.waveform.options import Method
from simlab.bench.config.scenario import Scenario
from simlab.bench.config.settings import read_settings
from simlab.bench.world import World
from simlab.calibrations.pulse.truth import true_waveform
from simlab.devices.sampling_scopes.sampling_head import SamplingHead
from simlab.devices.sources.synthetic_step import SyntheticSource
from simlab.errors import ScenarioError
from simlab.physics.arrays import Floats
from simlab.physics.randomness import Streams


@dataclass(frozen=True, eq=False)
class SyntheticWaveform:
    """Simulated samples, and the true parameters of the continuous signal.

    Attributes
    ----------
    time, volts : ndarray of shape (samples,)
        In s and V.
    truth : mapping of str to float
        The true value of each measurand, in SI units or percent.
    seed : int
        That of its world.
    """

    time: Floats = field(repr=False)
    volts: Floats = field(repr=False)
    truth: Mapping[str, float]
    seed: int


@dataclass(frozen=True)
class _Analysis(CheckedSettings):
    """The settings of a synthetic scenario. Its signal is set by figures, such as step.noise."""

    levels: str = setting("default", choices=("default", "histogram", "shorth", "peak", "endpoints"))


def own_estimator(scenario: Scenario, method: str) -> Callable[[Floats, Floats], Analysis]:
    """What is judged where a synthetic scenario is given no code."""
    levels = read_settings(_Analysis, scenario.document).levels
    ideal = Instrument(gain=0, timebase=0, response=0)  # as its digitiser is
    return partial(
        analyze, method=cast(Method, method), instrument=ideal, levels=None if levels == "default" else levels
    )


def waveform_source(scenario: Scenario) -> Callable[[World], SyntheticWaveform]:
    """Raises ScenarioError if the scenario's measurands are not those of a waveform."""
    if scenario.truth == "synthetic":
        read_settings(_Analysis, scenario.document)
        return _synthetic
    if scenario.truth != "pulse":
        raise ScenarioError(
            f"{scenario.source}: its measurands are not waveform parameters. Try synthetic, pulse or pulse-rectangular"
        )
    scope = scenario.instruments.get("scope")
    if scope is None or "ch1" not in scope.spec.parts:
        scenario.document.fail(("instruments",), "expected a 'scope' with a head in ch1, whose noise the waveform gets")
    return partial(_generator_output, settings=read_settings(Settings, scenario.document), head=scope.spec.parts["ch1"])


def _synthetic(world: World) -> SyntheticWaveform:
    return SyntheticWaveform(*world.device("step", SyntheticSource).record, world.seed)


def _generator_output(world: World, settings: Settings, head: str) -> SyntheticWaveform:
    """One of the procedure's records, with the head's noise but none of the errors that need a certificate."""
    epoch = settings.epoch or 2e-9  # 0 leaves it to a procedure's first look
    streams, interval = Streams(world.seed, "waveform"), epoch / settings.points
    time = interval * np.arange(settings.points, dtype=np.float64)
    middle = settings.edge_position * epoch + interval * streams.uniform("phase")
    rms = world.device(head, SamplingHead).noise / math.sqrt(settings.averages)
    volts = true_waveform(world, time - middle) + rms * streams.generator("noise").standard_normal(time.size)
    return SyntheticWaveform(time, volts, world.truth(), world.seed)
