"""A sampler's transient gain and non-linearity, against a sampling voltmeter (TN 1470 §2.5 and eq. 9)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.drivers import catalog
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures._shared.contact import check_levels
from calcore.procedures._shared.sampler.certificate import (
    Characterisation,
    Document,
    check_method,
    converter_error,
    entry,
    stated,
)
from calcore.procedures._shared.sampler.session import FIRST_DELAY, TRIGGER_LEVEL, Session, WarmSettings
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Result, Row

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"
GAIN_STEP = 0.25  # V: the gain is that of a step from zero to here
FULL_SCALE = 0.4  # V, at which compression is stated

_LEVELS = (GAIN_STEP, FULL_SCALE, -FULL_SCALE, -GAIN_STEP, GAIN_STEP / 2)
_EPOCH, _EDGE = 4e-9, 0.4
_WINDOWS = ((0.0, 0.3), (0.7, 1.0))  # of the two states, as parts of the epoch
_HEIGHT = 0.5
_LATER = 400e-9  # the second state is read so much later, when a head's blow-by has died away


@dataclass(frozen=True)
class Settings(WarmSettings):
    """Each connection compares five levels, and has the internal calibration run twice.

    Parameters
    ----------
    warm_up : float
        Seconds to wait before the first reading.
    connections : int
        How often the generator goes from the voltmeter to the sampler.
    points, averages : int
        Of each record.

    Examples
    --------
    >>> Settings(connections=10).connections
    10
    """

    connections: int = setting(6, limits=(2, 1000))
    points: int = setting(256, limits=(64, 16384))
    averages: int = setting(1024, limits=(8, 4096))


class GainEvaluation(Characterisation):
    """`ratios` is the sampler's amplitude over the voltmeter's, for each connection and each of `levels`."""

    def __init__(
        self,
        results: Mapping[str, Result],
        warnings: Sequence[str],
        readings: Readings,
        certificate: Document,
        ratios: Floats,
    ) -> None:
        super().__init__(results, warnings, readings, certificate)
        self.levels, self.ratios = readings["reference_amplitude"].mean(axis=0), ratios

    def correct(self, volts: Floats) -> Floats:
        """The voltages at the input, from those that the sampler gave."""
        linear = np.asarray(volts) / self["gain"].value
        return np.asarray(linear * (1 + self["compression"].value * _bend(linear)))


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, reference, voltmeter, trigger, delay and thermometer.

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
    scope, generator, voltmeter = (
        session.scope,
        catalog.open_level_generator(lab, "reference"),
        catalog.open_sampling_voltmeter(lab, "voltmeter"),
    )
    lab.certificate("reference")
    lab.certificate("voltmeter")
    voltmeter.trigger(TRIGGER_LEVEL)
    session.warm_up(settings.warm_up)
    generator.level(GAIN_STEP)
    session.place_step("reference", FIRST_DELAY, _EPOCH, _EDGE)
    scope.sampling(settings.points, settings.averages)

    later = _LATER if lab.revision > 1 else 0.0

    def by_voltmeter(level: float) -> float:
        generator.level(level)
        windows = zip((FIRST_DELAY, FIRST_DELAY + later), _WINDOWS, strict=True)
        before, after = (voltmeter.mean(start + a * _EPOCH, start + b * _EPOCH) for start, (a, b) in windows)
        return after - before

    def by_sampler(level: float) -> float:
        generator.level(level)
        scope.vertical(level / 2, _HEIGHT)
        volts = scope.acquire().volts
        before, after = (volts[round(a * volts.size) : round(b * volts.size)].mean() for a, b in _WINDOWS)
        if later:
            scope.horizontal(FIRST_DELAY + later, _EPOCH)
            after = scope.acquire().volts.mean()
            scope.horizontal(FIRST_DELAY, _EPOCH)
        return float(after - before)

    for _ in range(settings.connections):
        lab.connect("trigger.out", "voltmeter.trigger")
        lab.connect("reference.out", "voltmeter.in")
        lab.readings.add("reference_amplitude", [by_voltmeter(level) for level in _LEVELS], "V")
        lab.connect("trigger.out", "scope.trigger")
        lab.connect("reference.out", "scope.ch1")
        scope.calibrate()
        lab.readings.add("amplitude", [by_sampler(level) for level in _LEVELS], "V")
        scope.calibrate()
        lab.readings.add("recalibrated_amplitude", by_sampler(GAIN_STEP), "V")
        session.note_temperature()
    catalog.note_conditions(session.lab, session.thermometer)
    return lab.readings


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> GainEvaluation:
    """The gain for a step from 0 to 250 mV, and the compression at 400 mV.

    `method="published"` keeps only the scatter of the ratios, as Table 1a of TN 1470's appendix A2 does.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}

    Returns
    -------
    GainEvaluation
        `gain` and `compression`, both ratios, and the `certificate` that states them.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    check_method(method)
    reference, observed, certificates = readings["reference_amplitude"], readings["amplitude"], readings.certificates
    if np.any(np.abs(reference / _LEVELS - 1) > 0.2) or np.any(np.abs(observed / _LEVELS - 1) > 0.5):
        raise CalibrationError("a step is far from the level that was set: check the reference generator's cables")
    voltmeter, count = certificates["voltmeter"]["gain"], len(reference)
    ratios = observed / reference * voltmeter.value
    again = readings["recalibrated_amplitude"] / reference[:, 0] * voltmeter.value
    # Within a connection, the ratios of the levels keep their pattern. A head has under 3 mV of noise.
    averages, points = (settings or Settings()).averages, (settings or Settings()).points
    noise = 3e-3 * math.sqrt(2 / (0.3 * points * averages)) / GAIN_STEP
    for pattern in (ratios / ratios.mean(axis=0))[:, :4]:
        check_levels(pattern, noise)

    def mean_of(values: Floats, source: str) -> tuple[float, Row]:
        return float(values.mean()), Row(source, "A", float(values.std(ddof=1)) / math.sqrt(count), count - 1)

    gain, scatter = mean_of((ratios[:, 0] + again) / 2, "repeatability and reconnection")
    echo = certificates["scope"]["reflection"].rms * certificates["reference"]["reflection"].rms
    shared = [Row("voltmeter", "B", voltmeter.u, voltmeter.dof), Row("mismatch", "B", echo)]
    nonlinear = converter_error(certificates["scope"])
    shared.append(Row("converter non-linearity", "B", nonlinear / GAIN_STEP))

    # The noise of a ratio falls with its level, so the fit is of amplitudes.
    levels = reference.mean(axis=0)
    design = levels[:, None] * np.column_stack([np.ones_like(levels), -_bend(levels)])
    fitted = np.linalg.lstsq(design, (ratios * levels).T)[0]
    compression, of_compression = mean_of(fitted[1] / fitted[0], "repeatability")
    left = ratios * levels - (design @ fitted).T
    misfit = float(np.abs(left.mean(axis=0)).max())
    bent = misfit > max(6 * float(left.std(axis=0, ddof=1).max()) / math.sqrt(count), 1e-4 * FULL_SCALE) + 3 * nonlinear
    # Steps of one size and opposite signs span the same codes, so they share their error.
    of_fit = np.linalg.pinv(design)[1] * np.sign(levels) @ (np.abs(_LEVELS)[:, None] == np.unique(np.abs(_LEVELS)))
    of_converter = Row("converter non-linearity", "B", nonlinear * float(np.linalg.norm(of_fit)))

    results = {
        "gain": Result.from_budget(gain, "1", [scatter, *shared] if method == "rigorous" else [scatter]),
        "compression": Result.from_budget(compression, "1", [of_compression, of_converter]),
    }
    repeatability = math.sqrt(float(np.mean((again / ratios[:, 0] - 1) ** 2)) / 2)
    certificate = {name: stated(result) for name, result in results.items()} | {
        "gain_step": entry(GAIN_STEP, "V"),
        "full_scale": entry(FULL_SCALE, "V"),
        "calibration_repeatability": entry(0.0, "1", repeatability, count),
    }
    warnings = ["The non-linearity is not the cubic that the certificate corrects for."] * bent
    return GainEvaluation(results, warnings, readings, certificate, ratios)


def _bend(volts: Floats) -> Floats:
    """The part of the gain that a unit of compression takes at a level, beyond what it takes at the gain step."""
    return np.asarray((volts**2 - GAIN_STEP**2) / FULL_SCALE**2)
