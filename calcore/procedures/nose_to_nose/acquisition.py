"""Taking the kick-out pulses of three pairs of heads, in both polarities."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.drivers import catalog
from calcore.drivers.sampling_scope import HEIGHT_LIMITS, Trace, open_sampling_scope
from calcore.errors import CalibrationError, InputError
from calcore.lab import Lab
from calcore.procedures._shared.sampler.session import FIRST_DELAY, TRIGGER_LEVEL, Session, WarmSettings
from calcore.procedures._shared.sampler.sines import SineSource
from calcore.readings import Readings
from calcore.settings import setting

PAIRS = ((0, 1), (1, 2), (2, 0))  # which head sends, and which receives
PULSE_POSITION = 0.25  # as a part of the epoch

_SINES = (10e9, 7.3e9)  # fast enough for a few cycles in a short record
_CLEARANCE = 100e-12  # between a join and the record
_FLANK = (0.3, 0.04)  # the level and the height of the jitter window, as parts of the peak
_JITTER_POINTS, _JITTER_SWEEPS = 256, 4000
_JITTER_CONNECTIONS = 2


@dataclass(frozen=True)
class Settings(WarmSettings):
    """The results are those of the first of `heads`, at the frequencies `report_at`.

    Parameters
    ----------
    warm_up : float
        Seconds to wait before the first reading.
    heads : tuple of str
        The roles of the three heads.
    offset : float
        Of the sending channel, in volts; both signs are used.
    connections : int
        Of each pair.
    epoch : float
        The length of a record, in seconds.
    points, averages : int
        Of each record.
    report_at : tuple of float
        Frequencies in Hz.

    Examples
    --------
    >>> Settings(epoch=2e-9).epoch  # for heads of 20 GHz
    2e-09
    """

    heads: tuple[str, ...] = setting(("head", "head2", "head3"), fewest=3)
    offset: float = setting(0.2, "V", (0.01, 0.5))
    connections: int = setting(4, limits=(2, 100))
    epoch: float = setting(500e-12, "s", (2e-10, 3e-9))
    points: int = setting(1024, limits=(256, 16384))
    averages: int = setting(2048, limits=(8, 4096))
    report_at: tuple[float, ...] = setting((10e9, 20e9, 30e9, 40e9, 50e9, 60e9, 70e9), "Hz", (1e8, 1e12))

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.heads) != 3 or len(set(self.heads)) != 3:
            raise InputError(f"heads: expected the roles of three heads, not {', '.join(self.heads)}")

    @property
    def device(self) -> str:
        return self.heads[0]


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, scope2, adapter, synth, trigger and thermometer, and three heads on extender cables.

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
    return _Session(lab, settings or Settings()).run()


class _Session(Session):
    def __init__(self, lab: Lab, settings: Settings) -> None:
        super().__init__(lab)
        self.settings, self.sender, self.sines = settings, open_sampling_scope(lab, "scope2"), SineSource(self)
        lab.certificate("adapter")
        for role in settings.heads:
            self.specification(role)

    def run(self) -> Readings:
        settings = self.settings
        self.lab.connect(f"{settings.heads[0]}.plug", "scope.slot1")
        self.warm_up(settings.warm_up)
        start = self.clear_of_joins()
        self.sines.acquire("sines", start, settings.epoch, settings.points, 4096, _SINES)
        self.start_trigger()
        self.use_trigger()
        self.lab.connect("trigger.aux", "scope2.trigger")
        self.sender.trigger(TRIGGER_LEVEL)
        height = self.find_pulse(start)
        for connection in range(settings.connections):
            pulses = [self.measure(pair, start, height, connection < _JITTER_CONNECTIONS) for pair in PAIRS]
            self.readings.add("kickout", pulses, "V")  # (pair, polarity, sample)
        catalog.note_conditions(self.lab, self.thermometer)  # the last pair has left the first head in `scope`
        return self.readings

    def clear_of_joins(self) -> float:
        """The start of a record with no jump of the timebase in it."""
        joins = self.sines.find_joins()
        early = joins[joins < FIRST_DELAY + self.settings.epoch + _CLEARANCE]
        return float(early[-1]) + _CLEARANCE if early.size else FIRST_DELAY

    def mate(self, pair: tuple[int, int]) -> None:
        sending, receiving = (self.settings.heads[index] for index in pair)
        self.lab.connect(f"{sending}.plug", "scope2.slot1")
        self.lab.connect(f"{receiving}.plug", "scope.slot1")
        self.lab.connect("scope2.kick1", "adapter.in")
        self.lab.connect("adapter.out", "scope.ch1")

    def polarities(self) -> list[Trace]:
        traces = []
        for offset in (-self.settings.offset, self.settings.offset):
            self.sender.vertical(offset, HEIGHT_LIMITS[1])
            traces.append(self.scope.acquire())
        return traces[::-1]

    def find_pulse(self, start: float) -> float:
        """A quick look, after which the sender's delay puts the pulse in its place. Gives the screen's height."""
        wanted = start + PULSE_POSITION * self.settings.epoch
        self.mate(PAIRS[0])
        self.sender.hold_strobe(wanted)
        self.scope.horizontal(wanted - 0.5e-9, 2e-9)
        self.scope.vertical(0.0, HEIGHT_LIMITS[1])
        self.scope.sampling(1024, 256)
        positive, negative = self.polarities()
        pulse = np.abs(positive.volts - negative.volts)
        if pulse.max() <= 20 * np.median(pulse):
            raise CalibrationError("no kick-out pulse on screen: check the adapter, and that both mainframes trigger")
        self.sender.hold_strobe(2 * wanted - float(positive.time[pulse.argmax()]))
        return float(np.clip(5 * np.abs([positive.volts, negative.volts]).max() + 0.03, *HEIGHT_LIMITS))

    def measure(self, pair: tuple[int, int], start: float, height: float, with_jitter: bool) -> list[np.ndarray]:
        self.mate(pair)
        self.scope.horizontal(start, self.settings.epoch)
        self.scope.vertical(0.0, height)
        self.scope.sampling(self.settings.points, self.settings.averages)
        positive, negative = self.polarities()
        self.note_temperature()
        if with_jitter:
            self.measure_jitter(positive)
        return [positive.volts, negative.volts]

    def measure_jitter(self, trace: Trace) -> None:
        """Of both mainframes together, on the rising flank. The screen ends at the peak."""
        base = float(np.median(trace.volts))
        pulse = trace.volts - base
        peak = int(pulse.argmax())
        level, window = (part * float(pulse[peak]) for part in _FLANK)
        flank = peak - int((pulse[peak::-1] < level).argmax())
        if flank == peak:
            raise CalibrationError("the kick-out pulse has left the screen")
        end, span = float(trace.time[peak]), max(4 * float(trace.time[peak] - trace.time[flank]), 20e-12)
        self.scope.horizontal(end - span, span)
        mean, spread = self.scope.crossing_instants(base + level, window, _JITTER_POINTS, _JITTER_SWEEPS)
        if math.isnan(spread):
            raise CalibrationError("the jitter histogram is empty: the kick-out pulse has left the screen")
        self.readings.add("flank", (mean, spread, end), "s")
        self.readings.add("flank_window", window, "V")
        self.readings.add("flank_slope", (pulse[flank + 1] - pulse[flank]) / (trace.time[1] - trace.time[0]), "V/s")
