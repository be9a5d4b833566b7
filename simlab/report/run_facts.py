"""What a run's record keeps for its certificate, so that issuing it again needs no bench and no user's code."""

import sys
from collections.abc import Iterator
from typing import Any

from calcore.readings import Readings
from simlab import registry
from simlab.bench.config.scenario import Scenario
from simlab.bench.wiring import role_of
from simlab.bench.world import World
from simlab.devices.sampling_scopes.sampling_head import SamplingHead
from simlab.harness.hardware.venues import Venue
from simlab.report.certificate import settings_of
from simlab.report.conformity import scenario_limits


def run_facts(world: World, readings: Readings, venue: Venue, own_procedure: bool) -> dict[str, Any]:
    """Plain data for the record's `about`. `own_procedure` says that the scenario's procedure was what ran."""
    scenario = world.scenario
    built_in = own_procedure and registry.is_built_in("procedures", scenario.procedure)
    used = [*readings.identities, *readings.certificates, *_used(world, venue, built_in)]
    facts: dict[str, Any] = {
        "started": venue.started,
        "standards": {role: dict(papers) for role, papers in venue.standards.items()},
        "used": list(dict.fromkeys(used)),
        "device": _declared(scenario, "DEVICE") or "dut",
        "conformity": scenario_limits(scenario),
    }
    if own_procedure and scenario.procedure and not built_in:
        facts["method_title"] = _declared(scenario, "TITLE")
        facts["own_settings"] = [[s.name, _plain(s.value), s.unit] for s in settings_of(scenario.procedure_settings)]
    return {name: value for name, value in facts.items() if value} | {"parts": _parts(world, venue)}


def _declared(scenario: Scenario, name: str) -> str:
    """A constant of the scenario's procedure, or of the module that it is in."""
    code = scenario.procedure_code
    value = getattr(code, name, None) or getattr(sys.modules.get(getattr(code, "__module__", "")), name, None)
    return value if isinstance(value, str) else ""


def _parts(world: World, venue: Venue) -> dict[str, str]:
    """Each part that took part, with the role that holds it. A head that acquired nothing did not."""
    parts = {}
    for holder, item in world.scenario.instruments.items():
        for index, part in enumerate(item.spec.parts.values()):
            if venue.place is not None:  # nobody saw which channels a real bench used
                used = index == 0 or part in venue.standards
            else:
                used = not isinstance(head := world.devices[part], SamplingHead) or head.exposure.duration > 0
            if used:
                parts[part] = holder
    return parts


def _used(world: World, venue: Venue, built_in: bool) -> Iterator[str]:
    """The roles that the readings may not name: those that have no address, and all of them under a user's code."""
    addressed, unnamed = world.scenario.resources, not built_in
    if venue.place is not None:
        yield from (role for role in venue.standards if unnamed or role not in addressed)
        return
    mated = {role_of(port) for port in (*world.wiring.matings, *world.wiring.cables.values())}
    for role, device in world.devices.items():
        if isinstance(device, SamplingHead):
            if device.exposure.duration:
                yield role
        elif unnamed if role in addressed else role in mated:
            yield role


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(member) for member in value]
    return value if isinstance(value, bool | int | float | str | None) else str(value)
