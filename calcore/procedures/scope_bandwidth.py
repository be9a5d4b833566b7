"""An oscilloscope's bandwidth and flatness (EURAMET cg-7 §3.3.3 and §7.2)."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from calcore.arrays import Floats
from calcore.drivers import catalog
from calcore.errors import CalibrationError, InputError
from calcore.lab import Lab
from calcore.procedures._shared.oscilloscope import guide
from calcore.procedures._shared.oscilloscope.findings import GREATER, Findings, Part, check_heights, is_digital, scatter
from calcore.procedures._shared.oscilloscope.levelling import VOLTS, Levelling
from calcore.procedures._shared.oscilloscope.session import ScopeSettings, Session, assessed, calibrate
from calcore.readings import Readings
from calcore.settings import setting
from calcore.uncertainty import Row
from calcore.uncertainty.rounding import format_quantity
from calunits import point_name

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

HALF_POWER = math.sqrt(0.5)

_SCALE = 0.2  # V a division
_SPLITTER_POWER = 11.7  # dBm: `VOLTS` at each arm
_STEP = 0.1  # of the rated bandwidth
_CHORD = {True: 0.03, False: 0.1}  # either side of the 3 dB point, digital or not: the eye needs a longer one
_CLEAR = 1.05  # of the 3 dB level: a ratio above this is so beyond doubt
_HIGH_IMPEDANCE_LIMIT = 150e6
_XY_SCALE, _XY_REFERENCE = 0.1, 50e3  # V a division (cg-7 §3.3.6), and Hz: a horizontal amplifier may be slow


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
    route : str
        "splitter", with a power meter, or "calibrator".
    voltage : str
        What is held constant: the wave "incident" on 50 Ω, or the voltage across the "terminal" at 1 MΩ.
    adapter : bool
        Whether one is between splitter and input.
    frequencies : tuple of float
        Of the flatness, in Hz. None given means tenths of the rated bandwidth.
    reference_frequency : float
        In Hz. 0 means 5 % of the rated bandwidth.
    search_limit : float
        Where the search ends, as a multiple of the rated bandwidth.
    bandwidth_repeats : int
        Connections, on each of which every point is read.
    xy_bandwidth : bool
        Whether to measure the bandwidth of the x axis in X–Y mode, too.

    Examples
    --------
    >>> settings = Settings(route="calibrator", xy_bandwidth=True)
    """

    route: str = setting("splitter", choices=("splitter", "calibrator"))
    voltage: str = setting("incident", choices=("incident", "terminal"))
    adapter: bool = setting(True)
    frequencies: tuple[float, ...] = setting((), "Hz", (1e3, 2e11), unset="tenths of the rated bandwidth")
    reference_frequency: float = setting(0.0, "Hz", (0, 2e10), unset="5 % of the rated bandwidth")
    search_limit: float = setting(3.0, limits=(1, 20))  # times the rated bandwidth
    bandwidth_repeats: int = setting(3, limits=(2, 100))
    xy_bandwidth: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.voltage == "terminal" and self.route != "calibrator":
            raise InputError(
                "voltage: 'terminal' is measured through a feed-through termination, with route: calibrator"
            )


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope and thermometer, and synth, splitter, adapter and meter, or calibrator and feedthrough.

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
    """Both are relative to the response at the reference frequency.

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


def _levelling(readings: Readings, settings: Settings) -> Levelling:
    return Levelling(readings, settings.route == "splitter", settings.adapter, settings.voltage == "terminal")


class _Sweeper:
    def __init__(self, session: Session, settings: Settings) -> None:
        self.session, self.lab, self.scope = session, session.lab, session.scope
        self.levelling = _levelling(session.readings, settings)
        for role in self.levelling.roles:
            self.lab.certificate(role)
        self.scope.vertical(_SCALE)
        self.scope.terminate(settings.voltage == "incident")
        if self.levelling.splitter:
            self.synth, self.meter = (
                catalog.open_synthesizer(self.lab, "synth"),
                catalog.open_power_meter(self.lab, "meter"),
            )
            self.lab.connect("synth.out", "splitter.in")
            self.lab.connect("splitter.a", "meter.in")
            self.meter.zero()
            chain = ["splitter.b", *(["adapter.in", "adapter.out"] if settings.adapter else [])]
        else:
            session.calibrator.select("SINusoid", 1e3, VOLTS, terminated=True)
            chain = ["calibrator.out", *(["feedthrough.in", "feedthrough.out"] if self.levelling.terminal else [])]
        self._cables = list(zip(chain[::2], [*chain[1::2], session.input], strict=True))

    def use_xy(self, on: bool) -> None:
        """The same deflection on the x axis, at its own scale."""
        self.levelling = replace(self.levelling, volts=VOLTS * (_XY_SCALE / _SCALE if on else 1))
        if not self.levelling.splitter:
            self.session.calibrator.level(self.levelling.volts)
        self.scope.vertical(_XY_SCALE if on else _SCALE)
        self.scope.xy(on)

    def reconnect(self) -> None:
        for output, into in self._cables:
            self.lab.connect(output, into)

    def read(self, frequency: float) -> tuple[float, float, float]:
        """The frequency, the height on screen and the power that the meter indicates, if there is one."""
        if not self.levelling.splitter:
            self.session.calibrator.tune(frequency)
            return frequency, self.scope.sine_height(frequency), math.nan
        self.synth.sine(frequency, _SPLITTER_POWER + 20 * math.log10(self.levelling.volts / VOLTS))
        if (watts := self.meter.power()) < 1e-4:
            raise CalibrationError(f"the power meter reads {watts:.2g} W, where milliwatts should be: check its cable")
        return frequency, self.scope.sine_height(frequency), watts

    def response(self, point: tuple[float, float, float]) -> float:
        return float(self.levelling.response(np.array([point]))[0])


def measure(session: Session, settings: Settings) -> None:
    sweeper, rated = _Sweeper(session, settings), session.sheet["rated_bandwidth"].value
    reference = settings.reference_frequency or 0.05 * rated
    chord = _CHORD[is_digital(session.sheet)]
    top = min(settings.search_limit * rated, sweeper.levelling.highest_frequency / (1 + chord))
    if session.digital:
        top = min(top, 0.45 * session.digital.sample_rate / (1 + chord))
    sweeper.reconnect()
    first = sweeper.read(reference)
    if not 0.5 < first[1] / VOLTS < 1.5:
        raise CalibrationError(f"a sine of {VOLTS} V reads as {first[1]:.3g} V at {reference:g} Hz: check the cables")
    cut_off, known = _search(sweeper, first, np.arange(_STEP * rated, top * (1 + 1e-9), _STEP * rated))
    session.readings.add("bandwidth_search", np.array(list(known.values())), "Hz, V, W")
    wanted = settings.frequencies or [_STEP * rated * tenth for tenth in range(1, 11)]
    near = [cut_off * (1 + side * chord) for side in (-1, 0, 1)] if cut_off else []
    for repeat in range(settings.bandwidth_repeats):
        if repeat:
            sweeper.reconnect()
            known = {}
        points = np.array([known.get(round(f)) or sweeper.read(f) for f in (reference, *wanted, *near)])
        session.readings.add("flatness_point", points[: 1 + len(wanted)], "Hz, V, W")
        if near:
            session.readings.add("cut_off_point", points[-3:], "Hz, V, W")
    if settings.xy_bandwidth and session.channel == 1 and session.scope.has_xy:
        _measure_xy(sweeper, settings, top, chord)
    (sweeper.synth if sweeper.levelling.splitter else session.calibrator).output(False)


def _measure_xy(sweeper: _Sweeper, settings: Settings, top: float, chord: float) -> None:
    """No data sheet says where to look, so a coarse search over all frequencies comes before a fine one."""
    readings = sweeper.session.readings
    sweeper.use_xy(True)
    first = sweeper.read(_XY_REFERENCE)
    cut_off, known = _search(sweeper, first, np.geomspace(2 * _XY_REFERENCE, top, 24))
    if cut_off:
        cut_off = _search(sweeper, first, np.minimum(cut_off * np.linspace(0.8, 1.4, 7), top))[0] or cut_off
    readings.add("xy_bandwidth_search", np.array(list(known.values())), "Hz, V, W")
    for repeat in range(settings.bandwidth_repeats if cut_off else 0):
        if repeat:
            sweeper.reconnect()
        near = [(cut_off or 0.0) * (1 + side * chord) for side in (-1, 0, 1)]
        readings.add("xy_cut_off_point", [sweeper.read(f) for f in (_XY_REFERENCE, *near)], "Hz, V, W")
    sweeper.use_xy(False)


Point = tuple[float, float, float]


def _search(sweeper: _Sweeper, first: Point, grid: Floats) -> tuple[float | None, dict[int, Point]]:
    """Upwards, since it is the first fall to 70.7 % that counts. Gives every point that it read, by frequency."""
    points, base = {round(first[0]): first}, sweeper.response(first)

    def excess(frequency: float) -> tuple[float, float]:
        point = points[round(frequency)] = sweeper.read(frequency)
        return frequency, sweeper.response(point) / base - HALF_POWER

    below = first[0], 1 - HALF_POWER
    for frequency in grid[grid > first[0]].tolist():
        if (above := excess(frequency))[1] < 0:
            break
        below = above
    else:
        return None, points
    for refinement in range(3):
        guess = below[0] + (above[0] - below[0]) * below[1] / (below[1] - above[1])
        if refinement < 2:
            below, above = (tried, above) if (tried := excess(guess))[1] >= 0 else (below, tried)
    return guess, points


def assess(readings: Readings, settings: Settings, method: str) -> Part:
    sheet, part, levelling = readings.certificates["scope"], Part(method), _levelling(readings, settings)
    points = readings["flatness_point"]
    has_cut_off = "cut_off_point" in readings
    count = points.shape[1] - 1
    if has_cut_off:
        points = np.concatenate([points, readings["cut_off_point"]], axis=1)
    response = levelling.response(points)
    for repeats in response.T:
        check_heights(sheet, VOLTS * repeats, _SCALE)
    ratios, frequency = response[:, 1:] / response[:, :1], points[0, 1:, 0]
    budget = levelling.published_rows(points) if method == "published" else levelling.rows(points)
    rows = [[Row(source, "B", float(u[index])) for source, u in budget.items()] for index in range(frequency.size)]
    if has_cut_off:
        _state_bandwidth(part, "bandwidth", frequency[-3:], ratios[:, -3:], rows[-2])
    else:
        _state_bound(part, "bandwidth", levelling, readings["bandwidth_search"][0])
    part.tolerances["bandwidth"] = (sheet["rated_bandwidth"].value, math.inf)
    for index in range(count):
        mean = float(ratios[:, index].mean())
        name = point_name("flatness", float(frequency[index]), "Hz")
        part.state(name, 1.0, "1", [scatter(ratios[:, index] / mean), *rows[index]], mean)
    meant = "voltage across the 1 MΩ input, V_X" if levelling.terminal else "voltage incident on the 50 Ω input, V_inc"
    statement = f"Bandwidth and flatness refer to the {meant}, and to {format_quantity(points[0, 0, 0], 'Hz')}."
    how = "sine fit to the samples, no averaging" if is_digital(sheet) else "peak to peak, read from the graticule"
    route = "power splitter and power meter" if levelling.splitter else "calibrator"
    part.warnings.append(statement)
    part.conditions.append(("Bandwidth", f"{statement} By {route}; {VOLTS} V at {_SCALE} V a division; {how}."))
    if levelling.terminal and frequency.max() > _HIGH_IMPEDANCE_LIMIT:
        part.warnings.append("Far above 100 MHz the loading by the input's capacitance is large: calibrate at 50 Ω.")
    if "xy_bandwidth_search" in readings:
        _assess_xy(readings, part, replace(levelling, volts=VOLTS * _XY_SCALE / _SCALE))
    elif settings.xy_bandwidth and settings.channel == 1:
        part.warnings.append(
            "The bandwidth of the X–Y mode was not measured: this oscilloscope gives no readings in it."
        )
    return part


def _assess_xy(readings: Readings, part: Part, levelling: Levelling) -> None:
    if "xy_cut_off_point" in readings:
        points = readings["xy_cut_off_point"]
        response = levelling.response(points)
        for repeats in response.T:
            check_heights(readings.certificates["scope"], levelling.volts * repeats, _XY_SCALE)
        budget = levelling.published_rows(points) if part.method == "published" else levelling.rows(points)
        rows = [Row(source, "B", float(u[1])) for source, u in budget.items()]
        _state_bandwidth(part, "xy_bandwidth", points[0, 1:, 0], response[:, 1:] / response[:, :1], rows)
    else:
        _state_bound(part, "xy_bandwidth", levelling, readings["xy_bandwidth_search"][0])
    reference = format_quantity(_XY_REFERENCE, "Hz")
    how = f"Of the x axis (channel 1), against {reference}; {levelling.volts:g} V at {_XY_SCALE} V a division."
    part.conditions.append(("X–Y bandwidth", how))


def _state_bound(part: Part, name: str, levelling: Levelling, search: Floats) -> None:
    """For a search that ended before the response fell by 3 dB."""
    seen = levelling.response(search)
    highest = float(search[seen > _CLEAR * HALF_POWER * seen[0], 0].max())
    part.bound(name, highest, "Hz", GREATER)
    what = "bandwidth" if name == "bandwidth" else "bandwidth of the X–Y mode"
    part.warnings.append(
        f"The response had not fallen by 3 dB at {format_quantity(float(search[-1, 0]), 'Hz')}, where the search "
        f"ended: the {what} is only known to be greater than {format_quantity(highest, 'Hz')}."
    )


def _state_bandwidth(part: Part, name: str, frequency: Floats, ratios: Floats, rows: list[Row]) -> None:
    """From three points about the 3 dB point, which also give the slope there."""
    x, levels = frequency / frequency[1] - 1, np.log(ratios / HALF_POWER)
    curve = np.polyfit(x, levels.mean(axis=0), 2)
    root = 0.0
    for _ in range(3):
        slope = float(np.polyval(np.polyder(curve), root))
        if slope >= 0 or abs(root := root - float(np.polyval(curve, root)) / slope) > 2 * x[-1]:
            raise CalibrationError("the response does not fall steadily through its 3 dB point: check the connectors")
    bandwidth, per_level = float(frequency[1]) * (1 + root), -float(frequency[1]) / slope
    each = [np.polyval(np.polyfit(x, one, 2), root) * per_level for one in levels]
    if part.method == "published":
        budget = guide.bandwidth_rows(bandwidth, scatter(each), rows)
    else:
        budget = [scatter(each), *(Row(row.source, row.type, row.u * per_level) for row in rows)]
    part.state(name, bandwidth, "Hz", budget)
