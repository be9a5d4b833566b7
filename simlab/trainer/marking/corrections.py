"""How each slip is corrected before a reading is taken again, to find what the slip cost."""

from collections.abc import Callable

import numpy as np

from simlab.devices.meters.fft_analyzer import FftAnalyzer
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.trainer.course.rules import Rule
from simlab.trainer.log import Line
from simlab.trainer.oscilloscopes import as_oscilloscope
from simlab.trainer.station import Station


def _channel(line: Line) -> int:
    return int(line.reading.facts.get("channel", 1)) if line.reading else 1


def _fit_on_screen(station: Station, line: Line, rule: Rule) -> None:
    if isinstance(station.devices[line.role], FftAnalyzer):
        station.talk(line.role, ":VOLT:RANG:AUTO ON;:INIT")
        return
    channel = _channel(line)
    station.talk(line.role, ":RUN")
    with station.glancing(line.role):
        volts = as_oscilloscope(station.devices[line.role]).record(channel).volts
    station.talk(line.role, f":CHAN{channel}:RANG {1.4 * np.ptp(volts)};OFFS {(volts.max() + volts.min()) / 2}")


def _average(station: Station, line: Line, rule: Rule) -> None:
    if isinstance(station.devices[line.role], FftAnalyzer):
        station.talk(line.role, f":AVER ON;:AVER:COUN {rule.least:g};:INIT")
        return
    averaging = ":ACQ:AVER ON" if station.entry(line.role, ":ACQ:AVER ON") else ":ACQ:TYPE AVER"
    station.talk(line.role, f"{averaging};:ACQ:COUN {rule.least:g};:RUN")


def _remove_jump(station: Station, line: Line, rule: Rule) -> None:
    vars(station.device(line.role, SamplingScope)).update(jump=0.0, jump_slope=0.0)


def _narrow_window(station: Station, line: Line, rule: Rule) -> None:
    volts = station.device(line.role, SamplingScope).record(_channel(line)).volts
    middle = (volts.max() + volts.min()) / 2
    station.talk(line.role, f":HIST:WIND:Y1P {middle - 0.5e-3};Y2P {middle + 0.5e-3}")


def _calibrate(station: Station, line: Line, rule: Rule) -> None:
    station.talk(line.role, ":CAL:MOD:VERT")


def _repair(station: Station, line: Line, rule: Rule) -> None:
    station.faults.clear()


def _set(station: Station, line: Line, rule: Rule) -> None:
    assert rule.to
    assert rule.query
    within = rule.equals or min(max(float(station.ask(rule.to, rule.query)), rule.least), rule.most)
    station.talk(rule.to, f"{rule.query.rstrip('?')} {within}")


def _hold_range(station: Station, line: Line, rule: Rule) -> None:
    station.talk(line.role, f":VOLT:RANG {rule.least:g};:INIT")


def _use_flat_top(station: Station, line: Line, rule: Rule) -> None:
    station.talk(line.role, ":WIND FLAT;:INIT")


def _match_source(station: Station, line: Line, rule: Rule) -> None:
    if feeding := station.source_of(f"{line.role}.ch{_channel(line)}"):
        vars(feeding[0]).update(swr=1.0, match=0.0)


def _tighten(station: Station, line: Line, rule: Rule) -> None:
    station.handling.tighten_all()


CORRECTIONS: dict[str, Callable[[Station, Line, Rule], None]] = {
    "internal-calibration": _calibrate,
    "clipping": _fit_on_screen,
    "averaging": _average,
    "edge-on-jump": _remove_jump,
    "histogram-window": _narrow_window,
    "faulty": _repair,
    "mismatch": _match_source,
    "auto-ranged-floor": _hold_range,
    "beat-window": _use_flat_top,
    "setting": _set,
    "torque": _tighten,
}
