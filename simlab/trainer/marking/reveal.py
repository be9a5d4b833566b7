"""The debrief's plots: what the trainee saw, with the truth drawn over it."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from simlab.bench.world import World
from simlab.calibrations.noise.oscillator_truth import true_phase_noise
from simlab.calibrations.noise.truth import true_level
from simlab.calibrations.pulse.truth import true_waveform
from simlab.devices.realtime_scopes.front_end import FrontEnd
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.scope_parts.measurements import Measurements
from simlab.errors import ScenarioError
from simlab.physics.arrays import Floats
from simlab.quantities import parse_quantity
from simlab.scpi.errors import ScpiError
from simlab.trainer.marking.grading import Grade, true_world
from simlab.trainer.screens.frame import Axis, Frame, new_frame, trace
from simlab.trainer.workbench import Workbench, replay


def truth_plots(bench: Workbench, grade: Grade) -> list[Frame]:
    """Each has a `title`. A kind of bench that has no plot of its own gives none."""
    plot = _PLOTS.get(str(bench.lesson.scenario.truth))
    with suppress(ScenarioError):  # a user's bench may have our truth, and other instruments than the plot expects
        return list(plot(bench, grade)) if plot else []
    return []


def _around(values: Floats, unit: str, divisions: int) -> Axis:
    """An axis with round divisions that holds the values."""
    low, high = float(values.min()), float(values.max())
    least = (high - low or abs(high) or 1.0) / (divisions - 1)
    decade = 10 ** math.floor(math.log10(least))
    division = next(decade * rung for rung in (1, 2, 4, 5, 10) if decade * rung >= least)
    start = division * round((low + high) / 2 / division - divisions / 2)
    return Axis(start, start + divisions * division, unit, divisions)


def _plot(title: str, x: Axis, y: Axis, curves: dict[str, tuple[Floats, Floats, str]]) -> Frame:
    traces = [trace(x, y, xs, ys, style) for xs, ys, style in curves.values()]
    notes = [[name, style] for name, (_, _, style) in curves.items()]
    return new_frame(x, y) | {"title": title, "traces": traces, "notes": notes}


def _last_trace(bench: Workbench) -> tuple[Floats, Floats] | None:
    """The trace of the last reading that was kept, against the time from the middle of its edge."""
    lines = [s.lines[-1] for s in bench.notebook.kept() if "channel" in s.readings[0].facts]
    if not lines:
        return None
    last, station = max(lines, key=lambda line: line.time), bench.lesson.station(bench.seed)
    for line in bench.lines:
        replay(station, line)
        if line is last:
            break
    assert last.reading
    with suppress(ScpiError), station.glancing(last.role):
        seen = Measurements(station.device(last.role, SamplingScope).record(int(last.reading.facts["channel"])))
        # The best split into two levels finds an edge that is buried in noise, or clipped.
        split = np.abs(np.cumsum(seen.volts - seen.volts.mean())).argmax()
        return seen.time - (seen.edges[0][2] if seen.edges else seen.time[split]), seen.volts
    return None


def _pulse(bench: Workbench, grade: Grade) -> Iterator[Frame]:
    world, seen = true_world(bench), _last_trace(bench)
    duration = world.truth()["transition_duration"]
    x = _around(np.array([-2.0, 5.0]) * duration, "s", 10)
    times = np.linspace(x.low, x.high, 500)
    curves = {"the generator's true output": (times, true_waveform(world, times), "truth")}
    if seen is not None and (near := np.abs(seen[0]) < 2 * (x.high - x.low)).any():
        curves = {"your trace": (seen[0][near], seen[1][near], "ch1"), **curves}
    y = _around(np.concatenate([volts for _, volts, _ in curves.values()]), "V", 8)
    yield _plot("The edge, about its 50 % instant", x, y, curves)


def _timebase(bench: Workbench, grade: Grade) -> Iterator[Frame]:
    world = true_world(bench)
    timebase = world.device("scope", SamplingScope).timebase(world.now)
    x = Axis(timebase.origin, timebase.origin + timebase.period, "s", 10)
    times = np.linspace(x.low, x.high, 1000)
    y = _around(error := timebase.error(times), "s", 8)
    curves = {"true error": (times, error, "truth")}
    for mark in grade.marks:
        if mark.unit == "s" and x.low <= mark.value <= x.high:
            curves["your answer"] = (np.full(2, mark.value), np.array([y.low, y.high]), "ch1")
    yield _plot("The error of the timebase, against delay", x, y, curves)


def _noise(
    bench: Workbench, grade: Grade, true: Callable[[World, Floats], Floats] = true_level, whose: str = "standard"
) -> Iterator[Frame]:
    world = true_world(bench)
    for mark, question in zip(grade.marks, bench.lesson.questions, strict=True):
        if mark.unit == "dBc/Hz" and "@" in question.truth:
            offset = parse_quantity(question.truth.partition("@")[2], "Hz")
            x = Axis(0.0, 5 * offset, "Hz", 10)
            offsets = np.linspace(x.high / 20, x.high, 200)
            level = 10 * np.log10(true(world, offsets))
            claimed = mark.value + mark.U * np.array([-1.0, 1.0])
            y = _around(np.concatenate([level, claimed, level + 0.5, level - 0.5]), "", 8)
            curves = {"true level": (offsets, level, "truth"), "your interval": (np.full(2, offset), claimed, "ch1")}
            yield _plot(f"The {whose}'s noise in dBc/Hz, against offset", x, y, curves)


def _bandwidth(bench: Workbench, grade: Grade) -> Iterator[Frame]:
    world = true_world(bench)
    for mark in (mark for mark in grade.marks if mark.unit == "Hz"):
        x, y = _around(np.array([0.7, 1.3]) * mark.truth, "Hz", 10), Axis(-5.0, -1.0, "dB", 8)
        frequency = np.linspace(x.low, x.high, 300)
        level = 20 * np.log10(np.abs(world.device("scope", FrontEnd).response(1).spectrum(frequency)))
        claimed = mark.value + mark.U * np.array([-1.0, 1.0]), np.full(2, 10 * math.log10(0.5)), "ch1"
        curves = {"true response": (frequency, level, "truth"), "your interval": claimed}
        yield _plot("The response of channel 1", x, y, curves)


_PLOTS: dict[str, Callable[[Workbench, Grade], Iterator[Frame]]] = {
    "pulse": _pulse,
    "timebase": _timebase,
    "noise-standard": _noise,
    "noise-phase-detector": partial(_noise, true=true_phase_noise, whose="oscillator"),
    "noise-cross-spectrum": partial(_noise, true=true_phase_noise, whose="oscillator"),
    "scope-bandwidth": _bandwidth,
}
