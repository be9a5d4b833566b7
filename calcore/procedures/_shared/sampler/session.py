"""The bench work that every characterisation of a sampler shares."""

from dataclasses import dataclass

import numpy as np

from calcore.certificates import Certificate
from calcore.drivers import catalog
from calcore.drivers.sampling_scope import HEIGHT_LIMITS, open_sampling_scope
from calcore.lab import Lab
from calcore.procedures._shared.sampler.certificate import SPECIFIED, entry
from calcore.procedures._shared.steps.states import find_states
from calcore.settings import CheckedSettings, setting

FIRST_DELAY = 24e-9
TRIGGER_LEVEL = 0.28

_WARM_UP = 7200.0
_TRIGGER_RATE, _TRIGGER_AMPLITUDE = 100e3, 1.0
_ROOM_LOG = (6, 300.0)  # readings, and seconds between them, at the end of the warm-up


@dataclass(frozen=True)
class WarmSettings(CheckedSettings):
    warm_up: float = setting(_WARM_UP, "s", (0, 1e6))


class Session:
    """Needs the roles scope and thermometer."""

    def __init__(self, lab: Lab) -> None:
        self.lab, self.readings = lab, lab.readings
        self.scope, self.thermometer = open_sampling_scope(lab), catalog.open_thermometer(lab, "thermometer")
        lab.certificate("thermometer")
        self.specification("scope")

    def specification(self, role: str) -> None:
        """Keep only what the maker specifies: a characterisation owes nothing to an earlier one."""
        stated = self.lab.certificate(role)
        kept = {name: entry(f.value, f.unit, f.u, f.dof) for name, f in stated.items() if name in SPECIFIED}
        self.readings.certificates[role] = Certificate(role, kept)

    def warm_up(self, duration: float) -> None:
        """The instruments lag behind the room, so its temperature is logged for some time before they are used."""
        if duration < _WARM_UP:
            self.lab.warn("The instruments had less than two hours to warm up. The budgets assume that they were warm.")
        count, interval = _ROOM_LOG
        logged = min(count, int(duration // interval))
        self.lab.wait(duration - logged * interval)
        for _ in range(logged):
            self.note_temperature()
            self.lab.wait(interval)
        catalog.note_conditions(self.lab, self.thermometer)
        self.scope.calibrate()

    def note_temperature(self) -> None:
        self.readings.add("room_temperature", self.thermometer.temperature(), "°C")

    def start_trigger(self) -> None:
        catalog.open_trigger_generator(self.lab, "trigger").pulses(_TRIGGER_RATE, _TRIGGER_AMPLITUDE)

    def use_trigger(self) -> None:
        self.lab.connect("trigger.out", "scope.trigger")
        self.scope.trigger(TRIGGER_LEVEL)

    def place_step(self, generator: str, start: float, epoch: float, position: float) -> tuple[float, float]:
        """Wire a generator up and bring its edge to a part of a record. Gives its lowest and highest voltage."""
        delay = catalog.open_delay_line(self.lab, "delay")
        self.start_trigger()
        self.lab.connect("trigger.aux", "delay.in")
        self.lab.connect("delay.out", f"{generator}.trigger")
        self.lab.connect(f"{generator}.out", "scope.ch1")
        self.use_trigger()
        self.scope.horizontal(FIRST_DELAY, epoch)
        self.scope.vertical(0.0, HEIGHT_LIMITS[1])
        self.scope.sampling(512, 64)
        trace = self.scope.acquire()
        edge = float(np.interp(find_states(trace.volts).middles[0], np.arange(trace.time.size), trace.time))
        delay.lengthen(start + position * epoch - edge)
        self.scope.horizontal(start, epoch)
        return float(trace.volts.min()), float(trace.volts.max())
