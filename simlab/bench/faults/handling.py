"""What careless hands do to a bench: static discharge, overload, and dirty, damaged or loose connectors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from simlab.bench.faults import connectors
from simlab.bench.faults.connectors import SERIES, TIGHT_ENOUGH, TOO_TIGHT, Connector
from simlab.bench.faults.fault import Fault
from simlab.bench.world import World
from simlab.devices.device import Span
from simlab.devices.sampling_scopes.mainframe import Mainframe
from simlab.errors import ScenarioError, unknown
from simlab.physics.randomness import Streams
from simlab.physics.signals import Pulses, Signal, Sine, Steady
from simlab.scpi.errors import ScpiError

STAYS_DISCHARGED = 300.0  # s, before an open cable has gathered charge again

_OVERLOAD = 3.0  # as a size of the fault damaged-head
_GAUGE_NOISE = 0.5e-6  # m rms


@dataclass(frozen=True)
class Fitting:
    """The connector of a port, with the probabilities that it is dirty and that its pin protrudes."""

    type: str
    dirty: float = 0.0
    protruding: float = 0.0


@dataclass(frozen=True)
class Hazards:
    """What a bench asks of the hands. Without `static` or `connectors`, only a head's `input_limit` (V) applies."""

    static: bool = False
    connectors: Mapping[str, Fitting] = field(default_factory=dict)
    input_limit: float = 2.0


@dataclass(frozen=True)
class Mishap:
    """One slip of the hands. `rule` names it, and `harm` is what it did to the bench, if anything."""

    rule: str
    time: float
    what: str
    harm: str = ""


class Handling:
    """The state of a world's connectors, cables and wrist strap. Refusals raise ScenarioError.

    Joints that the scenario makes are clean and tight. A port that `hazards` does not list suits whatever it meets.
    """

    def __init__(self, world: World, hazards: Hazards) -> None:
        self.world, self.hazards = world, hazards
        self.strap_on = False
        self.mishaps: list[Mishap] = []
        self._streams = Streams(world.seed, "handling")
        self.connectors = {port: self._as_found(port, fitting) for port, fitting in hazards.connectors.items()}
        self._cables = dict(world.wiring.cables)
        self._slack: dict[str, float] = {}  # by input: 1 for finger-tight, down to 0
        self._discharged: dict[str, float] = {}  # by output: when
        self._head_damage: dict[str, float] = {}
        self._gaugings = 0
        for port in self._ports("inputs") if self.connectors else ():
            world.distortions.setdefault(port, []).append(partial(self._through_joint, port))
            world.breaks.setdefault(port, []).append(partial(self._is_jammed, port))

    def check_fit(self, first: str, second: str) -> None:
        """Before a joint is made: threads of different sizes do not even start."""
        types = [self.connectors[port].presents for port in (first, second) if port in self.connectors]
        if len({SERIES[name].small for name in types}) > 1:
            raise ScenarioError(f"{types[0]} does not fit {types[1]}: use an adapter")

    def cables_changed(self, mated: str | None = None) -> None:
        """After the wiring has changed. `mated` is the input that was connected, if any."""
        before, self._cables = self._cables, dict(self.world.wiring.cables)
        for into, output in before.items():
            if into == mated or self._cables.get(into) != output:
                self._touch(into, "taking a cable off")
                self._discharged[output] = self.world.now
                self._slack.pop(into, None)
        if mated is not None:
            self._mate(self._cables[mated], mated)
        self.check_inputs()

    def discharge(self, port: str) -> None:
        if port not in self._ports("outputs"):
            raise ScenarioError(unknown("output", port, self._ports("outputs")))
        self._discharged[port] = self.world.now

    def inspect(self, port: str) -> str:
        """What a magnifier shows. It cannot show a pin depth."""
        connector = self._open(port)
        connector.inspected = True
        return f"damaged: {connector.damage}" if connector.damage else "dirty" if connector.dirty else "clean"

    def clean(self, port: str) -> None:
        self._open(port).dirty = False
        self._touch(port, "cleaning")

    def gauge(self, port: str) -> float:
        """The pin depth in metres, which is positive if the pin protrudes."""
        connector = self._open(port)
        connector.gauged, self._gaugings = True, self._gaugings + 1
        self._touch(port, "gauging")
        return round(connector.pin_depth + _GAUGE_NOISE * self._streams.normal(f"gauge {self._gaugings}"), 7)

    def replace(self, port: str) -> None:
        """Take a good spare in place of an output's cable. Nobody has checked it yet."""
        old = self._open(port)
        if port not in self._ports("outputs"):
            raise ScenarioError(f"{port} is part of its instrument, which would have to go for repair")
        self.connectors[port] = self._as_found(f"{port} spare", Fitting(old.type))
        self._discharged.pop(port, None)

    def adapt(self, port: str, to: str) -> None:
        """Put an adapter on an output's cable, or with "none" take it off."""
        connector, types = self._open(port), {name.casefold().replace(" ", ""): name for name in ("none", *SERIES)}
        if port not in self._ports("outputs"):
            raise ScenarioError(f"an adapter goes on the cable of an output, and {port} is an input")
        if (name := types.get(to.casefold().replace(" ", ""))) is None:
            raise ScenarioError(unknown("connector type", to, types.values()))
        connector.adapter = name if name in SERIES else ""

    def torque(self, port: str, torque: float) -> None:
        """Tighten the joint that has this port at either end."""
        into = next((into for into, output in self._cables.items() if port in (into, output)), None)
        if into is None or not (ends := self._ends(into)):
            raise ScenarioError(f"{port} is in no joint that needs a wrench")
        rated = SERIES[ends[0].presents].torque
        if torque > TOO_TIGHT * rated:
            for end in ends:
                end.damage = end.damage or "the mating plane is crushed"
            what = f"{into} was tightened to {torque:g} N·m, where {ends[0].presents} takes {rated:g} N·m."
            self._note("torque", what, "The mating planes are crushed, and lose about 3 % of the signal from then on.")
        slack = 0.0 if torque >= TIGHT_ENOUGH * rated else 1 - torque / rated
        self._slack[into] = min(self._slack.get(into, 0.0), slack)

    def is_loose(self, into: str) -> bool:
        """Whether any joint on the way to an input is not tight."""
        roles = set(self.world.wiring.upstream(self._cables[into])) if into in self._cables else set()
        return any(slack and (port == into or port.partition(".")[0] in roles) for port, slack in self._slack.items())

    def tighten_all(self) -> None:
        self._slack.clear()

    def check_inputs(self) -> None:
        """After anything that may have changed a signal: a head that is fed more than its limit is burnt."""
        limit = self.hazards.input_limit
        for port in self._cables:
            if not (head := self._head_at(port)) or self._head_damage.get(head, 0.0) >= _OVERLOAD:
                continue
            if (peak := _peak(self.world.signal_at(port, Span(self.world.now)), limit)) > limit:
                what = f"{port} was fed {peak:.1f} V, where its head stands ±{limit:g} V."
                self._note("input-limit", what, self._damage(head, _OVERLOAD))

    def _mate(self, output: str, into: str) -> None:
        self._touch(into, "connecting")
        charged = self.world.now - self._discharged.get(output, -math.inf) > STAYS_DISCHARGED
        if self.hazards.static and charged and (head := self._head_at(into)):
            what = f"The cable of {output} met {into} with its charge still on it."
            self._note("cable-discharge", what, self._static_damage(head))
        if not (ends := {port: self.connectors[port] for port in (output, into) if port in self.connectors}):
            return
        self._slack[into] = 1.0
        for port, end in ends.items():
            if not end.inspected:
                self._note("inspection", f"{port} was mated without being inspected.")
            if not end.gauged:
                self._note("gauging", f"{port} was mated without being gauged.")
        if self._is_jammed(into):
            plug, jack = (end.presents for end in ends.values())
            for end in ends.values():
                end.damage = "the thread is stripped"
            harm = "Both threads are stripped. That joint made no contact, and later ones lose about 3 % of the signal."
            self._note("connector-type", f"The {plug} plug of {output} was forced on the {jack} jack {into}.", harm)
        else:
            self._spread_harm(ends)

    def _spread_harm(self, ends: Mapping[str, Connector]) -> None:
        """One bad connector spoils each that it meets."""
        for port, end in list(ends.items()):
            if end.pin_depth > 0:
                for each in ends.values():
                    each.damage = each.damage or (
                        "the pin is bent" if each is end else "the contact fingers are buckled"
                    )
                harm = "It buckled the contact that it met, which loses about 3 % of the signal from then on."
                self._note("gauging", f"{port} was mated with its pin protruding {1e6 * end.pin_depth:.0f} µm.", harm)
        if dirty := [port for port, end in ends.items() if end.dirty]:
            for end in ends.values():
                end.dirty = True
            harm = "The dirt spread to the other connector, and the joint lost about 1 % of the signal."
            self._note("inspection", f"{dirty[0]} was mated dirty.", harm)

    def _touch(self, port: str, doing: str) -> None:
        if self.hazards.static and not self.strap_on and (head := self._head_at(port)):
            self._note("wrist-strap", f"No wrist strap was worn for {doing} at {port}.", self._static_damage(head))

    def _static_damage(self, head: str) -> str:
        return self._damage(head, 0.4 + 0.6 * self._streams.uniform(f"static {head}"))

    def _damage(self, head: str, size: float) -> str:
        if size > self._head_damage.get(head, 0.0):
            self._head_damage[head] = size
            self.world.faults.inject(Fault("damaged-head", head, size=size))
        size = self._head_damage[head]
        return f"The head's sampler is damaged: it has lost {5 * size:.0f} % of its gain, and is slower and noisier."

    def _through_joint(self, into: str, signal: Signal, span: Span) -> Signal:
        ends, mating = self._ends(into), f"{into} {self.world.wiring.matings[into]}"
        if any(end.damage for end in ends):
            signal = connectors.through_damaged_joint(signal)
        if any(end.dirty for end in ends):
            signal = connectors.through_dirty_joint(signal, 0.5 + self._streams.uniform(f"dirt {mating}"))
        if slack := self._slack.get(into):  # it moves between acquisitions
            signal = connectors.through_loose_joint(
                signal, slack * (0.5 + self._streams.uniform(f"{into} {span.start!r}"))
            )
        return signal

    def _is_jammed(self, into: str) -> bool:
        return len({SERIES[end.presents].family for end in self._ends(into)}) > 1

    def _ends(self, into: str) -> list[Connector]:
        """The listed connectors of a joint, the plug first."""
        ports = (self._cables[into], into) if into in self._cables else ()
        return [self.connectors[port] for port in ports if port in self.connectors]

    def _open(self, port: str) -> Connector:
        if port not in self.connectors:
            raise ScenarioError(unknown("connector", port, self.connectors))
        if port in self._cables or port in self._cables.values():
            raise ScenarioError(f"{port} is mated: take the cable off first")
        return self.connectors[port]

    def _head_at(self, port: str) -> str | None:
        role, _, name = port.partition(".")
        if isinstance(scope := self.world.devices.get(role), Mainframe) and name.startswith("ch"):
            try:
                return scope.head(int(name[2:])).role
            except ScpiError:  # an empty slot
                return None
        return None

    def _ports(self, side: str) -> list[str]:
        return [f"{role}.{port}" for role, device in self.world.devices.items() for port in getattr(device, side)]

    def _as_found(self, name: str, fitting: Fitting) -> Connector:
        dirt, protrusion, depth = (self._streams.uniform(f"{what} {name}") for what in ("dirty", "protruding", "depth"))
        pin_depth = (15 + 35 * depth if protrusion < fitting.protruding else -3 - 9 * depth) * 1e-6
        return Connector(fitting.type, pin_depth, dirty=dirt < fitting.dirty)

    def _note(self, rule: str, what: str, harm: str = "") -> None:
        self.mishaps.append(Mishap(rule, self.world.now, what, harm))


def _peak(signal: Signal, limit: float) -> float:
    """The largest magnitude in volts, or a bound on it if that is far below `limit`."""
    if isinstance(signal, Steady):
        return abs(signal.level)
    if isinstance(signal, Sine):
        return abs(signal.phasors[0])
    if isinstance(signal, Pulses) and (bound := abs(signal.baseline) + abs(signal.amplitude)) < limit / 2:
        return bound
    if not math.isfinite(signal.period):  # noise, which has no waveform
        return 0.0
    times = np.linspace(0.0, signal.period, 257)
    if isinstance(signal, Pulses):
        times = np.concatenate([times, signal.start + signal.width * np.linspace(0.0, 1.0, 33)])
    return float(np.abs(signal(times)).max())
