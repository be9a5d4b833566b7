"""A step with every sample's own timing error taken out, by two sines in quadrature on two more channels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.correction.quadrature import SampleInstants, sample_instants
from calcore.drivers import catalog
from calcore.drivers.sampling_scope import HEIGHT_LIMITS
from calcore.errors import CalibrationError, InputError
from calcore.lab import Lab
from calcore.procedures._shared.contact import check_records
from calcore.procedures._shared.sampler.certificate import Characterisation, check_method
from calcore.procedures._shared.sampler.session import FIRST_DELAY, Session, WarmSettings
from calcore.procedures._shared.sampler.sines import check_still
from calcore.procedures._shared.steps.states import find_states
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Result, Row

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

_POWER = 3.0  # dBm: about 300 mV peak after the divider
_EDGE = 0.4  # as a part of the epoch
_TERMS = 8  # of the polynomial that stands for the steep part of the edge


@dataclass(frozen=True)
class Settings(WarmSettings):
    """The divider's outputs must be near quadrature at `frequency`.

    Parameters
    ----------
    warm_up : float
        Seconds to wait before the first reading.
    frequency : float
        Of the sines, in Hz.
    epoch : float
        The length of a record, in seconds.
    points, sweeps : int
        Of each record, and how many single sweeps to take.

    Examples
    --------
    >>> Settings(sweeps=16).sweeps
    16
    """

    frequency: float = setting(10e9, "Hz", (1e8, 26.5e9))
    epoch: float = setting(400e-12, "s", (1e-10, 2e-9))
    points: int = setting(2048, limits=(256, 16384))
    sweeps: int = setting(8, limits=(2, 1000))

    def __post_init__(self) -> None:
        super().__post_init__()
        check_still("frequency", self.frequency)
        if self.frequency * self.epoch < 1.1:
            raise InputError("epoch: the record must hold more than a cycle of the sines")


class QuadratureEvaluation(Characterisation):
    """`volts` are the step's samples, (sweeps, points), taken at `instants.time` rather than at `nominal`."""

    def __init__(
        self, results: Mapping[str, Result], warnings: Sequence[str], readings: Readings, instants: SampleInstants
    ) -> None:
        super().__init__(results, warnings, readings, {})
        self.nominal, self.volts, self.instants = readings["time"][0], readings["waveform"], instants


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope (with three heads), synth, fanout, divider, delay, dut and thermometer.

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
    settings, session = settings or Settings(), Session(lab)
    scope, delay = session.scope, catalog.open_delay_line(lab, "delay")
    catalog.open_synthesizer(lab, "synth").sine(settings.frequency, _POWER)
    for output, into in (
        *(("synth.ref", "fanout.in"), ("fanout.a", "scope.trigger"), ("fanout.b", "delay.in")),
        *(("delay.out", "dut.trigger"), ("dut.out", "scope.ch1")),
        *(("synth.out", "divider.in"), ("divider.a", "scope.ch2"), ("divider.b", "scope.ch3")),
    ):
        lab.connect(output, into)
    session.warm_up(settings.warm_up)
    scope.trigger(0.0)
    for channel in (3, 2, 1):
        scope.select(channel)
        scope.vertical(0.0, HEIGHT_LIMITS[1])
    scope.horizontal(FIRST_DELAY, 2e-9)
    scope.sampling(1024, 64)
    trace = scope.acquire()
    edge = float(trace.time[round(find_states(trace.volts).middles[0])])
    delay.lengthen(FIRST_DELAY + _EDGE * settings.epoch - edge)
    scope.horizontal(FIRST_DELAY, settings.epoch)
    scope.sampling(settings.points, 1)
    for _ in range(settings.sweeps):
        step, first, second = scope.acquire_together((1, 2, 3))
        lab.readings.add("waveform", step.volts, "V")
        lab.readings.add("sines", (first.volts, second.volts), "V")
    lab.readings.add("time", step.time, "s")
    catalog.note_conditions(session.lab, session.thermometer)
    return lab.readings


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> QuadratureEvaluation:
    """The `jitter` that was taken out, and the `residual_jitter` of the edge against the sines, which stays.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}

    Returns
    -------
    QuadratureEvaluation
        Both jitters in seconds, with the samples and their instants.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    check_method(method)
    settings, sines, nominal = settings or Settings(), readings["sines"], readings["time"][0]
    try:
        instants = sample_instants(nominal, sines[:, 0], sines[:, 1], settings.frequency)
    except InputError as error:
        raise CalibrationError(f"{error}: check the synthesizer, the divider and the trigger") from None
    for records in (readings["waveform"], sines[:, 0], sines[:, 1]):
        check_records(records)
    # The timebase error is the same in every sweep, so what differs between them is jitter.
    dof = (len(sines) - 1) * nominal.size
    scatter, of_sines = float(instants.time.var(axis=0, ddof=1).mean()), float(np.mean(instants.u**2))
    results = {
        "jitter": _root(scatter - of_sines, scatter * math.sqrt(2 / dof), dof),
        "residual_jitter": _residual(instants, readings["waveform"]),
    }
    return QuadratureEvaluation(results, [], readings, instants)


def _residual(instants: SampleInstants, volts: Floats) -> Result:
    """On the edge, the voltages scatter by noise, and by the slope times what is left of the timing error."""
    mean = volts.mean(axis=0)
    states = find_states(mean)
    order = np.arange(mean.size)
    middle, end = np.interp(states.middles[0] + np.array([0, 0.4 * states.duration]), order, instants.time.mean(axis=0))
    place = (instants.time - middle) / (end - middle)
    steep = np.abs(place) < 1
    if (dof := int(steep.sum()) - _TERMS) < 30:
        raise CalibrationError("the edge has too few samples: use more sweeps or a shorter epoch")
    wider = np.abs(place) < 1.6  # a polynomial's slope is poorly known at its ends
    edge = np.polynomial.Polynomial.fit(place[wider], volts[wider], _TERMS - 1)
    rates = (edge.deriv()(place[steep]) / (end - middle)) ** 2
    squares = (volts[steep] - edge(place[steep])) ** 2 * steep.sum() / dof
    noise = float(volts[:, states.before].var(ddof=1))
    variances = (squares - noise) / rates - instants.u[steep] ** 2
    return _root(float(variances.mean()), float(variances.std(ddof=1)) / math.sqrt(dof), dof)


def _root(variance: float, u: float, dof: float) -> Result:
    variance = max(variance, 0.0)
    row = Row("scatter", "A", math.sqrt(variance + u) - math.sqrt(variance), dof)
    return Result.from_budget(math.sqrt(variance), "s", [row], minimum=0)
