"""What each physical fault does to a world. Each function gives the action that repairs it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from simlab.bench.faults.connectors import through_loose_joint
from simlab.bench.faults.fault import Fault, speaker
from simlab.bench.laboratory import Laboratory
from simlab.devices.device import Device, Span
from simlab.devices.figures import Figure, figures_of
from simlab.devices.sampling_scopes.sampling_head import SamplingHead
from simlab.physics.heat import Climate
from simlab.physics.randomness import Streams
from simlab.physics.signals import Signal, Sine
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.status import QUESTIONABLE_FREQUENCY

Repair = Callable[[], None]

_FREE_RUNNING = 2e-5  # relative frequency error
_HEAT, _ROOM_LAG = 8.0, 1800.0
_OVERDUE = 400 * 86400.0
_DRIFT = 5.0  # of an overdue standard, in units of its certificate's standard uncertainty


def _swap(world: Laboratory, fault: Fault, role: str) -> Repair:
    device = world.devices[role]
    _certify(world, role)
    streams = Streams(world.seed, f"{role} stand-in")
    serial = f"SIM{int(streams.uniform('serial') * 1e6):06d}"
    fields = [*device.identity.split(","), "", ""]
    drawn = {
        name: figure.draw(device.spec.figures[name], streams, world.off)
        for name, figure in figures_of(type(device)).items()
        if isinstance(figure, Figure) and figure.effect
    }
    restore = _change(device, serial=serial, identity=",".join([*fields[:2], serial, *fields[3:-2]]), **drawn)
    device.drops += 1

    def repair() -> None:
        restore()
        device.drops += 1

    return repair


def _loosen(world: Laboratory, fault: Fault, port: str) -> Repair:
    streams, holds = Streams(world.seed, f"{port} loose"), _for_matings(world, fault, port)

    def loose(signal: Signal, span: Span) -> Signal:
        if not holds():
            return signal
        gap = fault.size * (0.5 + streams.uniform(repr(span.start)))  # it moves between acquisitions
        return through_loose_joint(signal, gap)

    return _listed(world.distortions.setdefault(port, []), loose)


def _break_cable(world: Laboratory, fault: Fault, port: str) -> Repair:
    return _listed(world.breaks.setdefault(port, []), _for_matings(world, fault, port))


def _unlock(world: Laboratory, fault: Fault, role: str) -> Repair:
    device = world.devices[role]

    def free(signal: Any, span: Span) -> Any:
        if isinstance(signal, Sine):
            signal = replace(signal, frequency=signal.frequency * (1 + fault.size * _FREE_RUNNING))
        named = is_dataclass(signal) and any(field.name == "oscillator" for field in fields(signal))
        return replace(signal, oscillator=f"{role} unlocked") if named else signal

    ports = [f"{role}.{port}" for port in device.outputs if port != "ref"]
    repairs = [_listed(world.distortions.setdefault(port, []), free) for port in ports]
    device.status.questionable.update(QUESTIONABLE_FREQUENCY, True)
    repairs.append(lambda: device.status.questionable.update(QUESTIONABLE_FREQUENCY, False))
    return _all(*repairs, _defect(device, "reference unlocked"))


@dataclass(frozen=True)
class _Uncooled(Climate):
    """The same air, with steps of heating that each begin at a time and end in a rise."""

    steps: tuple[tuple[float, float], ...] = ()

    def temperature(self, time: float, lag: float = 0.0) -> float:
        return super().temperature(time, lag) + sum(rise * _risen(time - start, lag) for start, rise in self.steps)


def _risen(time: float, lag: float) -> float:
    """The step response of the room and a body in it: two lags in series."""
    if time <= 0:
        return 0.0
    room = math.exp(-time / _ROOM_LAG)
    if math.isclose(lag, _ROOM_LAG, rel_tol=1e-6):
        return 1 - room * (1 + time / lag)
    return 1 - (_ROOM_LAG * room - (lag and lag * math.exp(-time / lag))) / (_ROOM_LAG - lag)


def _stop_cooling(world: Laboratory, fault: Fault, role: str) -> Repair:
    def heat(rise: float) -> None:
        old = world.climate
        world.climate = _Uncooled(**{**vars(old), "steps": (*getattr(old, "steps", ()), (world.now, rise))})
        for device in world.devices.values():
            if "body" in vars(device) and device.body.climate is old:
                device.body.climate = world.climate

    heat(fault.size * _HEAT)
    return lambda: heat(-fault.size * _HEAT)


def _overload(world: Laboratory, fault: Fault, role: str) -> Repair:
    head, holder = world.device(role, SamplingHead), speaker(role, world.scenario.instruments)
    _certify(world, role, holder)
    restore = _change(
        head,
        damage_time=world.now,
        damage_gain=-0.05 * fault.size,
        damage_response=0.2 * fault.size,
        noise=head.noise * (1 + fault.size),
        offset=head.offset + 0.01 * fault.size,
    )
    slot = next((slot for slot, part in world.devices[holder].spec.parts.items() if part == role), role)
    return _all(restore, _defect(world.devices[holder], f"the sampler of {slot} is out of balance"))


def _expire(world: Laboratory, fault: Fault, role: str) -> Repair:
    certificate, label = world.certificate(role), world.label(role)
    streams = Streams(world.seed, f"{role} overdue")
    stale = {
        name: replace(entry, value=entry.value + fault.size * _DRIFT * entry.u * streams.normal(name))
        for name, entry in certificate.items()
    }
    world.pin_certificate(role, stale, {**label, "valid_until": world.now - _OVERDUE})
    return lambda: world.pin_certificate(role, certificate, label)


def _certify(world: Laboratory, *roles: str) -> None:
    """Certificates are drawn up at first use, but must tell of the instrument as it was before."""
    for role in roles:
        world.pin_certificate(role, world.certificate(role), world.label(role))


def _change(device: Device, **values: Any) -> Repair:
    old = {name: getattr(device, name) for name in values}
    vars(device).update(values)
    return lambda: vars(device).update(old)


def _defect(device: Device, defect: str) -> Repair:
    """Reported once as it happens, and by every self-test from then on."""
    device.status.report(ScpiError(Code.HARDWARE_ERROR, defect))
    return _change(device, defects=(*device.defects, defect))


def _for_matings(world: Laboratory, fault: Fault, port: str) -> Callable[[], bool]:
    last = max(world.wiring.matings[port], 1) + fault.times - 1
    return lambda: world.wiring.matings[port] <= last


def _listed(items: list[Any], item: object) -> Repair:
    items.append(item)
    return lambda: items.remove(item)


def _all(*repairs: Repair) -> Repair:
    def repair() -> None:
        for each in repairs:
            each()

    return repair


DAMAGE: dict[str, Callable[[Laboratory, Fault, str], Repair]] = {
    "wrong-identity": _swap,
    "loose-connector": _loosen,
    "lost-trigger": _break_cable,
    "unlocked-reference": _unlock,
    "failed-air-conditioning": _stop_cooling,
    "damaged-head": _overload,
    "expired-certificate": _expire,
}
