"""The wiring diagram: sources on the left, and what they feed to their right."""

from typing import Any

from nicegui.events import GenericEventArguments

from simlab.bench.config.scenario import OPERATOR
from simlab.bench.wiring import role_of
from simlab.bench.world import World
from simlab.scpi.parameters import quoted
from simlab.trainer.oscilloscopes import Oscilloscope
from simlab.trainer.panels.faces import SERVICE_PORTS
from simlab.trainer.web.bench.tools import tools_view
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import Diagram, box, with_props


def wiring_view(desk: Desk) -> None:
    def connect(event: GenericEventArguments) -> None:
        desk.send(OPERATOR, ":ROUT:CONN " + ",".join(quoted(str(port)) for port in event.args))

    def show() -> None:
        types = {port: connector.presents for port, connector in desk.station.handling.connectors.items()}
        with_props(diagram, cables=[[out, into] for into, out in desk.station.connections().items()], types=types)

    with box("wiring"):
        diagram = with_props(Diagram(), columns=_columns(desk.station)).on("connect", connect)
        tools_view(desk)
    diagram.on("disconnect", lambda event: desk.send(OPERATOR, f":ROUT:DISC {quoted(str(event.args))}"))
    desk.watch(show)


def _columns(world: World) -> list[list[dict[str, Any]]]:
    """Laid out by the scenario's own cables, so that nothing moves when the trainee changes one."""
    cables = world.scenario.wiring
    wired = {port for cable in cables for port in cable}

    def ports(role: str, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if not name.startswith(SERVICE_PORTS) or f"{role}.{name}" in wired]

    def depth(role: str) -> int:
        return max((1 + depth(role_of(out)) for out, into in cables if role_of(into) == role), default=0)

    units = [
        {
            "role": role,
            "kind": d.kind.replace("-", " "),
            "inputs": ports(role, d.inputs),
            "outputs": ports(role, d.outputs),
        }
        for role, d in world.devices.items()
    ]
    columns: dict[float, list[dict[str, Any]]] = {}
    for unit in units:
        if unit["inputs"] or unit["outputs"]:
            measures = isinstance(world.devices[str(unit["role"])], Oscilloscope)
            place = depth(str(unit["role"])) or 1 if unit["inputs"] else 0
            columns.setdefault(place if unit["outputs"] and not measures else len(units), []).append(unit)
    return [columns[place] for place in sorted(columns)]
