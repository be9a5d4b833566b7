"""Taking a step at each temperature, with one instrument in the chamber and the rest in the room."""

from dataclasses import dataclass

import numpy as np

from calcore.drivers import catalog
from calcore.drivers.sampling_scope import HEIGHT_LIMITS
from calcore.errors import CalibrationError, InputError
from calcore.lab import Lab
from calcore.procedures._shared.sampler.session import FIRST_DELAY, Session, WarmSettings
from calcore.procedures._shared.sampler.sines import FREQUENCIES, SineSource
from calcore.readings import Readings
from calcore.settings import setting

_EDGE, _JOIN = 0.15, 0.45  # where they are put, as parts of the epoch
_HEADROOM = 0.08  # V, for what the levels move by
_CHECK, _STEADY = 600.0, 0.05  # the case has settled when it changes by less than 0.05 K in ten minutes
_LONGEST_WAIT = 9000.0  # beyond the soak: an instrument that takes longer lags too far behind its case
_ROOM_CYCLE = 2400.0  # about the longest of an air conditioner
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Settings(WarmSettings):
    """`subject` is what goes into the chamber. The passes run through `temperatures` up and down in turn.

    Parameters
    ----------
    warm_up : float
        Seconds to wait before the first reading.
    subject : {"generator", "head", "scope"}
    generator, head : str
        The roles of the first two.
    temperatures : tuple of float
        The chamber's set points, in °C.
    passes : int
        Through all of them.
    soak : float
        The least time at each, in seconds.
    epoch : float
        The length of a record, in seconds.
    points, averages : int
        Of each record.

    Examples
    --------
    >>> Settings(subject="head").device
    'head'
    """

    subject: str = setting("generator", choices=("generator", "head", "scope"))
    generator: str = setting("dut")  # the roles of the first two
    head: str = setting("head")
    temperatures: tuple[float, ...] = setting((15.0, 20.0, 25.0, 30.0, 35.0), "°C", (-50, 150), fewest=3)
    passes: int = setting(2, limits=(1, 100))
    soak: float = setting(1800.0, "s", (0, 1e5))  # at least
    epoch: float = setting(2e-9, "s", (1e-9, 3e-9))
    points: int = setting(1024, limits=(256, 16384))
    averages: int = setting(2048, limits=(8, 4096))

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.temperatures)) < 3:
            raise InputError("temperatures: expected three that differ")
        if len(self.temperatures) * self.passes < 5:
            raise InputError("passes: a curve and its scatter need five visits or more in all")

    @property
    def device(self) -> str:
        """The role of the instrument in the chamber."""
        return {"generator": self.generator, "head": self.head}.get(self.subject, "scope")


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope (with two heads), chamber, synth, trigger, delay, thermometer and a step generator.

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
        # The sines go to the other channel, so that the step's connector is never touched.
        self.settings, self.chamber, self.sines = (
            settings,
            catalog.open_chamber(lab, "chamber"),
            SineSource(self, channel=2),
        )
        lab.certificate("chamber")
        if settings.generator in lab.resources:
            catalog.open_source(lab, settings.generator, reset=False).output(True)

    def run(self) -> Readings:
        settings = self.settings
        self.warm_up(settings.warm_up)
        start = self.around_a_join()
        low, high = self.place_step(settings.generator, start, settings.epoch, _EDGE)
        self.scope.vertical((low + high) / 2, float(np.clip(1.2 * (high - low) + _HEADROOM, *HEIGHT_LIMITS)))
        self.chamber.load(settings.device)
        try:
            for number in range(settings.passes):
                for setpoint in sorted(settings.temperatures, reverse=bool(number % 2)):
                    self.settle(setpoint)
                    self.visit(start)
        finally:
            self.chamber.load("")
        catalog.note_conditions(self.lab, self.thermometer)
        return self.readings

    def around_a_join(self) -> float:
        """The start of a record that has a jump of the timebase where the step is flat, and none near its edge."""
        starts = self.sines.find_joins() - _JOIN * self.settings.epoch
        return float(starts[starts >= FIRST_DELAY][0]) if np.any(starts >= FIRST_DELAY) else FIRST_DELAY

    def settle(self, setpoint: float) -> None:
        self.chamber.hold(setpoint)
        deadline = self.lab.elapsed() + self.settings.soak + _LONGEST_WAIT
        self.lab.wait(max(self.settings.soak - _CHECK, 0))
        reading = self.chamber.temperature()
        while self.lab.elapsed() < deadline:
            self.lab.wait(_CHECK)
            earlier, reading = reading, self.chamber.temperature()
            if abs(reading - earlier) < _STEADY:
                break
        else:
            raise CalibrationError(f"the instrument in the chamber does not settle at {setpoint:g} °C")
        if abs(reading - setpoint) > 3:
            raise CalibrationError(f"the chamber is set to {setpoint:g} °C, but its probe reads {reading:.1f} °C")
        self.readings.add("setpoint", setpoint, "°C")
        self.readings.add("last_change", reading - earlier, "K")
        # At even intervals the cycling of the room could pass for a trend; at uneven ones it is scatter.
        self.lab.wait(_ROOM_CYCLE * (len(self.readings["setpoint"]) * _GOLDEN_RATIO % 1))

    def visit(self, start: float) -> None:
        settings = self.settings
        if settings.subject == "scope" or "sines" not in self.readings:
            self.sines.acquire("sines", start, settings.epoch, settings.points, settings.averages, FREQUENCIES)
            self.use_trigger()
            self.scope.sampling(settings.points, settings.averages)
        before = self.chamber.temperature()
        self.readings.add("waveform", self.scope.acquire().volts, "V")
        self.readings.add("case_temperature", (before + self.chamber.temperature()) / 2, "°C")
        self.note_temperature()
