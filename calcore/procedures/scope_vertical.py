"""An oscilloscope's vertical deflection, X–Y gain, cursors and calibration output (EURAMET cg-7 §3.3.1, §3.3.6–8)."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.drivers import catalog
from calcore.drivers.oscilloscope import POINTS
from calcore.errors import CalibrationError, InputError
from calcore.lab import Lab
from calcore.procedures._shared.oscilloscope import guide
from calcore.procedures._shared.oscilloscope.findings import (
    Findings,
    Part,
    check_heights,
    converter_step,
    is_digital,
    reading_uncertainty,
    sample_noise,
    scatter,
)
from calcore.procedures._shared.oscilloscope.session import ScopeSettings, Session, assessed, calibrate, steps_between
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Row
from calunits import point_name

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

ROUTES = {
    "dc": "chopped DC, its level measured by a multimeter (cg-7 §3.3.1.1)",
    "ac": "a sine wave from an AC calibrator (cg-7 §3.3.1.2)",
    "pulse": "a square wave of certified amplitude (cg-7 §3.3.1.3)",
}
_FREQUENCY = 1e3
_SOURCE_RESISTANCE = 50.0
_EXTRAS_SCALE = 1.0  # V a division, for X–Y mode and cursors
_CURSOR_AVERAGES = 64
# The noise of a height over that of one sample: two means, a windowed sine fit, and two averaged points.
_OF_SQUARE, _OF_SINE, _OF_CURSORS = 2 / POINTS**0.5, 3.4 / POINTS**0.5, (2 / _CURSOR_AVERAGES) ** 0.5
_APART = 5.0  # times the pooled variance: a range that scatters more has a switch of its own kind
_PLAUSIBLE = 0.2  # a gain error beyond this is a fault of the bench


@dataclass(frozen=True)
class Settings(ScopeSettings):
    """What to measure, and how.

    Parameters
    ----------
    channel : int
        The channel to calibrate.
    channels : tuple of int
        Several channels to calibrate in one run, in place of `channel`.
    warm_up : float
        In s.
    decision_rule : str
        "guarded", "non-binary" or "simple": how results are held against the data sheet.
    traceability : str
        "dc", "ac" or "pulse" (cg-7 Table 1).
    ranges : tuple of float
        In V a division. None given means all.
    vertical_repeats : int
        Readings on each range.

    Examples
    --------
    >>> settings = Settings(ranges=(0.1, 1.0))
    """

    traceability: str = setting("dc", choices=tuple(ROUTES))
    ranges: tuple[float, ...] = setting((), "V", (1e-4, 100), unset="all")
    vertical_repeats: int = setting(5, limits=(2, 100))

    def __post_init__(self) -> None:
        super().__post_init__()
        for scale in self.ranges:
            if not steps_between(scale, scale):
                raise InputError(f"ranges: expected steps of 1, 2 and 5, not {scale:g} V")


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, calibrator, dmm and thermometer.

    Parameters
    ----------
    lab : Lab
        The bench.
    settings : Settings, optional
        By default `Settings()`.

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab, Settings())  # doctest: +SKIP
    """
    return calibrate(lab, settings or Settings(), measure)


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> Findings:
    """Gain errors in percent, at 1 MΩ and the temperature of the run.

    Parameters
    ----------
    readings : Readings
        From `acquire`.
    settings : Settings, optional
        Those that they were taken with.
    method : str
        "rigorous", or "published" for the budgets of cg-7 §7.

    Returns
    -------
    mapping of str to Result
        The results of all channels but the first have names such as `bandwidth_ch2`.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    settings = settings or Settings()
    return Findings(readings, assessed(readings, settings, method, assess), settings.decision_rule)


def _divisions(sheet: Certificate) -> float:
    """80 % of the screen, or 70 % of an analogue one."""
    return 6.4 if is_digital(sheet) else 5.6


def _output_scale(sheet: Certificate) -> float:
    return steps_between(sheet["calibrator_amplitude"].value / _divisions(sheet), 1e3)[0]


def measure(session: Session, settings: Settings) -> None:
    lab, scope, readings, sheet = session.lab, session.scope, session.readings, session.sheet
    wanted = settings.ranges or steps_between(sheet["smallest_scale"].value, sheet["largest_scale"].value)
    scales, divisions = sorted({*wanted, _EXTRAS_SCALE, _output_scale(sheet)}), _divisions(sheet)
    readings.add("vertical_scale", scales, "V")
    if settings.traceability == "dc":
        _measure_dc(session, [scale * divisions for scale in scales])
    sine = settings.traceability == "ac"

    def show(scale: float) -> None:
        scope.vertical(scale, 0.0 if sine else scale * divisions / 2)
        session.calibrator.level(scale * divisions)

    def height(scale: float) -> float:
        show(scale)
        volts = scope.sine_height(_FREQUENCY) if sine else scope.square_height(_FREQUENCY)
        return _plausible(volts, scale * divisions, "the calibrator's signal")

    session.calibrator.select("SINusoid" if sine else "SQUare", _FREQUENCY, scales[0] * divisions)
    scope.terminate(False)
    scope.vertical(scales[0])
    lab.connect("calibrator.out", session.input)
    # Every reading follows a change of range, so that the switch's repeatability is in their scatter.
    other = _EXTRAS_SCALE * 2 if sheet["largest_scale"].value >= 2 * _EXTRAS_SCALE else _EXTRAS_SCALE / 2
    for _ in range(settings.vertical_repeats):
        scope.vertical(other)
        readings.add("vertical_height", [height(scale) for scale in scales], "V")
    if session.channel == 1 and scope.has_xy:
        scope.xy(True)
        for _ in range(settings.vertical_repeats):
            scope.vertical(other)
            readings.add("xy_height", height(_EXTRAS_SCALE), "V")
        scope.xy(False)
    if digital := session.digital:
        digital.sampling(averages=_CURSOR_AVERAGES)
        scope.horizontal(0.1 / _FREQUENCY)
        for _ in range(settings.vertical_repeats):
            scope.vertical(other)
            show(_EXTRAS_SCALE)
            digital.acquire()
            _, volts = digital.cursors(-0.25 / _FREQUENCY, 0.25 / _FREQUENCY)
            readings.add("cursor_height", _plausible(volts, _EXTRAS_SCALE * divisions, "the cursors' signal"), "V")
        readings.add("cursor_zero", digital.cursors(0.25 / _FREQUENCY, 0.25 / _FREQUENCY)[1], "V")
        digital.sampling()
    session.calibrator.output(False)
    if session.channel == session.first_channel:
        _measure_output(session, settings, other)


def _plausible(volts: float, nominal: float, what: str) -> float:
    if not abs(volts / nominal - 1) < _PLAUSIBLE:
        raise CalibrationError(f"{what} of {nominal:.3g} V reads as {volts:.3g} V: check the cable and the range")
    return volts


def _measure_dc(session: Session, levels: list[float]) -> None:
    calibrator, meter = session.calibrator, session.multimeter
    calibrator.select("DC", _FREQUENCY, 0.0)
    session.lab.connect("calibrator.out", "dmm.in")
    for level in levels:
        calibrator.level(0.0)
        zero = meter.dc_volts(level, 4)
        calibrator.level(level)
        steps = np.subtract(meter.dc_volts(level, 4), zero)
        if abs(steps.mean() / level - 1) > 5 * session.lab.certificate("calibrator")["dc_error"].rms + 1e-3:
            raise CalibrationError(
                f"the multimeter reads {steps.mean():.5g} V for {level:.5g} V: check the calibrator and the cable"
            )
        session.readings.add("dc_level", steps, "V")


def _measure_output(session: Session, settings: Settings, other: float) -> None:
    """Its amplitude is read on a range that has just been calibrated."""
    scope, sheet = session.scope, session.sheet
    amplitude, frequency = sheet["calibrator_amplitude"].value, sheet["calibrator_frequency"].value
    session.lab.connect("scope.cal", session.input)
    for _ in range(settings.vertical_repeats):
        scope.vertical(other)
        scope.vertical(_output_scale(sheet), amplitude / 2)
        volts = _plausible(scope.square_height(frequency), amplitude, "the calibration output")
        session.readings.add("output_height", volts, "V")
    session.lab.connect("scope.cal", "dmm.in")
    session.readings.add("output_frequency", session.multimeter.frequencies(4), "Hz")


def _standard(readings: Readings, route: str, index: int, nominal: float) -> tuple[float, list[Row]]:
    """The calibrator's open-circuit amplitude on one range, with its relative rows."""
    calibrator = readings.certificates["calibrator"]
    if route == "pulse":
        return nominal * (1 + calibrator["pulse_error"].value), [
            Row("pulse amplitude", "B", calibrator["pulse_error"].u)
        ]
    if route == "ac":
        harmonics = 0.0 if is_digital(readings.certificates["scope"]) else calibrator["low_harmonics"].value
        return nominal, [
            Row("AC calibrator", "B", calibrator["ac_error"].rms),
            Row("harmonics", "B", harmonics / 2**0.5),
        ]
    levels = readings["dc_level"][index] * (1 + _SOURCE_RESISTANCE / catalog.Multimeter.INPUT_RESISTANCE)
    return float(levels.mean()), [
        Row("multimeter", "B", readings.certificates["dmm"]["dc_error"].rms),
        scatter(levels / nominal, "multimeter's noise"),
        Row("from DC to chopped", "B", calibrator["chop_error"].rms),
    ]


def assess(readings: Readings, settings: Settings, method: str) -> Part:
    sheet, part = readings.certificates["scope"], Part(method)
    scales, divisions = readings["vertical_scale"][0].tolist(), _divisions(sheet)
    loading = _SOURCE_RESISTANCE / sheet["input_resistance"].value
    limit = 100 * sheet["rated_gain_error"].value

    per_sample = _OF_SINE if settings.traceability == "ac" else _OF_SQUARE

    def noise(scale: float, factor: float) -> float:
        """The relative variance of a reading that the data sheet's noise explains."""
        return (factor * sample_noise(sheet, scale) / (scale * divisions)) ** 2 if is_digital(sheet) else 0.0

    # A few readings say little of one range's scatter, so what noise leaves of it is pooled over all ranges.
    table = readings["vertical_height"]
    beyond = (table / table.mean(axis=0)).var(axis=0, ddof=1) - [noise(scale, per_sample) for scale in scales]
    pooled, pooled_dof = max(float(beyond.mean()), 0.0), table.size - len(scales)

    def repeatability(gains: Floats, scale: float, factor: float) -> Row:
        own = scatter(gains, "noise and range switch")
        u = math.sqrt((pooled + noise(scale, factor)) / gains.size)
        return own if own.u**2 > _APART * u**2 else Row(own.source, "A", u, pooled_dof)

    def gain(heights: Floats, scale: float, factor: float = per_sample) -> tuple[float, list[Row]]:
        amplitude, standard = _standard(readings, settings.traceability, scales.index(scale), scale * divisions)
        gains = heights / amplitude
        check_heights(sheet, heights, scale * max(factor / _OF_SINE, 1))
        if method == "published":
            step = (
                divisions / 8 / 2 ** sheet["bits"].value
                if is_digital(sheet)
                else sheet["reading_step"].value / divisions
            )
            u = math.hypot(*(row.u for row in standard))
            return float(gains.mean()), guide.vertical_rows(float(gains.std(ddof=1)), step, u)
        return float(gains.mean()) * (1 + loading), [
            repeatability(gains, scale, factor),
            Row("reading", "B", reading_uncertainty(sheet, gains.size) / divisions),
            Row("loading", "B", loading * sheet["input_resistance"].u / sheet["input_resistance"].value),
            *standard,
        ]

    def state(name: str, heights: Floats, scale: float, factor: float = per_sample) -> None:
        value, rows = gain(heights, scale, factor)
        part.state(name, value - 1, "%", rows, 100)
        part.tolerances[name] = (-limit, limit)

    heights = readings["vertical_height"]
    for scale, column in zip(scales, heights.T, strict=True):
        state(point_name("gain_error", scale, "V"), column, scale)
    how = "mean of the samples of each level" if settings.traceability != "ac" else "sine fit to the samples"
    part.conditions.append(
        (
            "Amplitude",
            f"Channel {settings.channel}, 1 MΩ, DC coupled, no probe; {ROUTES[settings.traceability]}, at 1 kHz over "
            f"{divisions} divisions; {how + ', no averaging' if is_digital(sheet) else 'read from the graticule'}.",
        )
    )
    if "xy_height" in readings:
        state("xy_gain_error", readings["xy_height"], _EXTRAS_SCALE)
        part.conditions.append(("X–Y mode", "Gain of the x axis (channel 1) at 1 V a division, measured likewise."))
    elif settings.channel == 1:
        part.conditions.append(("X–Y mode", "Not calibrated: this oscilloscope gives no readings in that mode."))
    if "cursor_height" in readings:
        state("cursor_gain_error", readings["cursor_height"], _EXTRAS_SCALE, _OF_CURSORS)
        step = _EXTRAS_SCALE * converter_step(sheet)
        part.state(
            "cursor_zero", float(readings["cursor_zero"][0]), "V", [Row("resolution", "B", step / math.sqrt(12))]
        )
        part.conditions.append(
            (
                "Voltage cursors",
                f"Riding on {_CURSOR_AVERAGES} averaged sweeps at 1 V a division; then both at one place.",
            )
        )
    if "output_height" in readings:
        scale = _output_scale(sheet)
        _assess_output(readings, part, *gain(heights[:, scales.index(scale)], scale), loading)
    return part


def _assess_output(readings: Readings, part: Part, gain: float, of_gain: list[Row], loading: float) -> None:
    sheet, heights, counted = readings.certificates["scope"], readings["output_height"], readings["output_frequency"][0]
    check_heights(sheet, heights, _output_scale(sheet))
    amplitude = float(heights.mean()) * (1 + loading) / gain
    divisions = amplitude / _output_scale(sheet)
    reading = Row("reading of the output", "B", reading_uncertainty(sheet, heights.size) / divisions)
    rows = [scatter(heights / amplitude, "noise of the output's reading"), reading, *of_gain]
    part.state("calibrator_amplitude", 1.0, "V", rows, amplitude)
    counter = Row("multimeter", "B", readings.certificates["dmm"]["frequency_error"].rms * float(counted.mean()))
    part.state("calibrator_frequency", float(counted.mean()), "Hz", [scatter(counted), counter])
    error = sheet["rated_calibrator_error"].value
    for name in ("calibrator_amplitude", "calibrator_frequency"):
        part.tolerances[name] = (sheet[name].value * (1 - error), sheet[name].value * (1 + error))
    part.conditions.append(
        ("Calibration output", "Open-circuit amplitude, read on a range just calibrated; frequency by the multimeter.")
    )
