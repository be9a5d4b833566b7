"""An oscilloscope's trigger bandwidth and trigger sensitivity (EURAMET cg-7 §3.3.5 and §7.4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures._shared.oscilloscope import guide
from calcore.procedures._shared.oscilloscope.findings import GREATER, LESS, Findings, Part, check_heights, scatter
from calcore.procedures._shared.oscilloscope.session import ScopeSettings, Session, assessed, calibrate
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Row
from calcore.uncertainty.rounding import format_quantity

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

_DIVISIONS, _FEWEST_DIVISIONS = 5.0, 3.0
_FIRST_SCALE, _MOST_VOLTS = 0.1, 5.0
_FREQUENCY_RATIO, _AMPLITUDE_RATIO = 1.1, 1.25  # from one step of the coarse search to the next
_LOW_FREQUENCY, _SENSITIVITY_SCALE = 1e3, 1.0
_LARGEST, _SMALLEST = 2.0, 0.01  # divisions
_SOURCE_RESISTANCE = 50.0
_ENDS = (
    "the source reaches no higher",
    "beyond it the waveform is undersampled",
    "beyond it too little of the signal reaches the screen",
    "beyond it the trigger fails for want of amplitude",
)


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
    frequency_step, amplitude_step : float
        The last step of each search, relative to its value.
    trigger_repeats : int
        Searches. They alternate between the automatic and the normal sweep.

    Examples
    --------
    >>> settings = Settings(trigger_repeats=6)
    """

    frequency_step: float = setting(3e-4, limits=(1e-6, 0.01))
    amplitude_step: float = setting(4e-3, limits=(1e-5, 0.05))
    trigger_repeats: int = setting(4, limits=(2, 100))


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, calibrator and thermometer.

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
    """Each is half-way between where the trigger is lost and where it is regained. The sensitivity is in divisions.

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


def measure(session: Session, settings: Settings) -> None:
    session.lab.connect("calibrator.out", session.input)
    _bandwidth(session, settings)
    _sensitivity(session, settings)
    session.scope.sweep(automatic=True)
    # The sensitivity is taken from the calibrator's setting, so make sure that all of it has been arriving.
    session.calibrator.level(_DIVISIONS * _SENSITIVITY_SCALE)
    heights = np.array([session.scope.sine_height(_LOW_FREQUENCY) for _ in range(6)])
    check_heights(session.sheet, heights, _SENSITIVITY_SCALE, tolerance=0.0)
    session.calibrator.output(False)


def _run(session: Session) -> None:
    if session.digital:
        session.digital.run()


def _bandwidth(session: Session, settings: Settings) -> None:
    scope, calibrator, sheet = session.scope, session.calibrator, session.sheet
    highest = session.lab.certificate("calibrator")["maximum_frequency"].value
    nyquist = 0.45 * session.digital.sample_rate if session.digital else math.inf
    volts, good = _DIVISIONS * _FIRST_SCALE, 0.0

    def works(frequency: float) -> bool:
        calibrator.tune(frequency)
        return scope.triggers()

    frequency = min(0.5 * sheet["rated_bandwidth"].value, highest / 2)
    calibrator.select("SINusoid", frequency, volts, terminated=True)
    scope.vertical(_FIRST_SCALE)
    scope.terminate(True)
    _run(session)
    while not works(frequency):  # a trigger may be far slower than its amplifier
        if (frequency := frequency / 2) < 1e-3 * sheet["rated_bandwidth"].value:
            raise CalibrationError(
                "the oscilloscope does not trigger on five divisions at any frequency: check the cable"
            )
    while True:
        good, frequency = frequency, frequency * _FREQUENCY_RATIO
        if frequency > min(highest, nyquist):
            return session.readings.add("trigger_bandwidth_end", (good, frequency <= highest), "Hz, reason")
        calibrator.tune(frequency)
        gain = max(scope.sine_height(frequency) / volts, 1e-9)
        volts = min(_DIVISIONS * _FIRST_SCALE / gain, _MOST_VOLTS)
        scale = max(volts * gain / _DIVISIONS, sheet["smallest_scale"].value)
        if volts * gain / scale < _FEWEST_DIVISIONS:
            return session.readings.add("trigger_bandwidth_end", (good, 2), "Hz, reason")
        calibrator.level(volts)
        scope.vertical(scale)
        _run(session)
        if not scope.triggers():
            break
    bad = min(frequency * 1.01, highest)
    _limits(session, "trigger_frequency", "Hz", works, good / 1.05, bad, settings.frequency_step, settings)
    # Eq. 7.12 takes it for granted that the amplitude does not matter.
    if scale / 1.5 >= sheet["smallest_scale"].value:
        scope.vertical(scale / 1.5)
        if works(min(1.02 * session.readings["trigger_frequency"].max(), highest)):
            session.readings.add("trigger_bandwidth_end", (good / 1.05, 3), "Hz, reason")
    return None


def _sensitivity(session: Session, settings: Settings) -> None:
    scope, calibrator = session.scope, session.calibrator

    def works(divisions: float) -> bool:
        calibrator.level(divisions * _SENSITIVITY_SCALE)
        return scope.triggers()

    calibrator.select("SINusoid", _LOW_FREQUENCY, 0.0)
    scope.terminate(False)
    scope.vertical(_SENSITIVITY_SCALE)
    scope.horizontal(500e-6)
    _run(session)
    good = next((divisions for divisions in (_LARGEST, 8.0) if works(divisions)), None)
    if good is None:
        raise CalibrationError("the oscilloscope does not trigger on a whole screen of 1 kHz: check the cable")
    while works(bad := good / _AMPLITUDE_RATIO):
        if (good := bad) < _SMALLEST:
            return session.readings.add("trigger_sensitivity_end", good, "1")
    return _limits(session, "trigger_amplitude", "1", works, good * 1.15, bad / 1.05, settings.amplitude_step, settings)


def _limits(
    session: Session,
    name: str,
    unit: str,
    works: Callable[[float], bool],
    good: float,
    bad: float,
    step: float,
    settings: Settings,
) -> None:
    """Where the trigger is lost, and where it is regained, by halving. Each try starts from the same side."""
    halvings = max(math.ceil(math.log2(abs(bad - good) / (step * min(good, bad)))), 1)
    for repeat in range(settings.trigger_repeats):
        session.scope.sweep(automatic=repeat % 2 == 0)
        found = []
        for holding in (True, False):
            inside, outside, state = good, bad, None
            for _ in range(halvings):
                if state != holding and works(good if holding else bad) != holding:
                    raise CalibrationError("the trigger's limit is not repeatable, or its hysteresis is very wide")
                state = works(middle := (inside + outside) / 2)
                inside, outside = (middle, outside) if state else (inside, middle)
            found.append((inside + outside) / 2)
        session.readings.add(name, found, unit)
    session.readings.add(f"{name}_step", abs(outside - inside), unit)


def assess(readings: Readings, settings: Settings, method: str) -> Part:
    sheet, calibrator, part = readings.certificates["scope"], readings.certificates["calibrator"], Part(method)

    def state(name: str, series: str, unit: str, factor: float, relative: float) -> str:
        limits, step = readings[series] * factor, float(readings[f"{series}_step"][0])
        (lost, regained), value = limits.mean(axis=0), float(limits.mean())
        if method == "published":
            rows = guide.trigger_rows(scatter(limits.mean(axis=1)), relative * value, lost - regained, step)
        else:  # the middle is the measurand, so the width of the hysteresis is no error
            # Readings that differ from one repeat to the next have their rounding in their scatter.
            stuck = sum(bool(column.min() == column.max()) for column in limits.T)
            rounding = Row("resolution", "B", step * math.sqrt(max(stuck, 2 / len(limits)) / 48))
            rows = [scatter(limits.mean(axis=1)), Row("calibrator", "B", relative * value), rounding]
        part.state(name, value, unit, rows)
        return f"lost at {format_quantity(lost, unit, 4)} and regained at {format_quantity(regained, unit, 4)}"

    if "trigger_bandwidth_end" in readings:
        frequency, reason = readings["trigger_bandwidth_end"][0].tolist()
        part.bound("trigger_bandwidth", frequency, "Hz", GREATER)
        seen = f"greater than {format_quantity(frequency, 'Hz')}: {_ENDS[int(reason)]}"
        part.warnings.append(f"The trigger bandwidth is {seen}.")
    else:
        error = calibrator["frequency_error"]
        seen = state("trigger_bandwidth", "trigger_frequency", "Hz", 1 + error.value, error.u)
    part.conditions.append(("Trigger bandwidth", f"Sine of 5 divisions into 50 Ω, rising edge, AUTO and NORM; {seen}."))
    if "trigger_sensitivity_end" in readings:
        least = float(readings["trigger_sensitivity_end"][0])
        part.bound("trigger_sensitivity", least, "1", LESS)
        seen = f"less than {least:.2g} divisions, the least that was tried"
        part.warnings.append(f"The trigger sensitivity is {seen}.")
    else:
        loading = 1 / (1 + _SOURCE_RESISTANCE / sheet["input_resistance"].value)
        seen = state("trigger_sensitivity", "trigger_amplitude", "1", loading, calibrator["ac_error"].rms)
    part.conditions.append(("Trigger sensitivity", f"Divisions peak to peak, 1 kHz, 1 V a division, 1 MΩ; {seen}."))
    part.tolerances["trigger_bandwidth"] = (sheet["rated_bandwidth"].value, math.inf)
    part.tolerances["trigger_sensitivity"] = (-math.inf, sheet["rated_trigger_sensitivity"].value)
    return part
