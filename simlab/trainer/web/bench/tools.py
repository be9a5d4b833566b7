"""The tools under the wiring diagram: wrist strap, magnifier, swab, gauge, adapters and wrenches."""

from functools import partial

from nicegui import ui

from simlab.bench.config.scenario import OPERATOR
from simlab.bench.faults.connectors import SERIES
from simlab.scpi.parameters import quoted
from simlab.trainer.records.timeline import tool_outcome
from simlab.trainer.web.panels.panel import Panel
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import box, key, text, with_props

_TOOLS = {"Inspect": ":CONN:INSP?", "Clean": ":CONN:CLE", "Gauge": ":CONN:GAUG?", "Replace": ":CONN:REPL"}


def tools_view(desk: Desk) -> None:
    """Nothing, unless the lesson's bench has hazards."""
    station, hazards = desk.station, desk.station.handling.hazards
    outputs = [f"{role}.{port}" for role, device in station.devices.items() for port in device.outputs]
    cables = [port for port in outputs if not port.partition(".")[2].startswith(("kick", "plug"))]
    ports = list(dict.fromkeys([*hazards.connectors, *sorted(cables, key=lambda port: port != "dut.out")]))
    if not (ports and (hazards.static or hazards.connectors)):
        return

    def use(command: str, *arguments: str) -> None:
        before = len(desk.bench.lines)
        desk.send(OPERATOR, f"{command} {','.join([quoted(str(chosen.value)), *arguments])}")
        if len(desk.bench.lines) > before:
            outcome.text = f"{chosen.value}: {tool_outcome(desk.bench.lines[-1]) or 'done'}"

    with box("tools", role="group", aria_label="Tools"):
        with box("tray"):
            if hazards.static:
                Panel(desk, OPERATOR).switch(
                    "Wrist strap", lambda: station.handling.strap_on, ":ESD:STR ON", ":ESD:STR OFF"
                )
            chosen = ui.select(ports, value=ports[0]).props("dense outlined options-dense")
            with_props(chosen, **{"aria-label": "Connector"})
            if hazards.static:
                key("Discharge", partial(use, ":CABL:DISC"))
            for label, command in _TOOLS.items() if hazards.connectors else ():
                key(label, partial(use, command))
        if hazards.connectors:
            with box("tray"):
                text("Wrench", "dim")
                for torque in sorted({series.torque for series in SERIES.values()}):
                    key(f"{torque:g} N·m", partial(use, ":CONN:TORQ", f"{torque:g}"))
                text("Adapter", "dim")
                for name in (*SERIES, "none"):
                    key(name, partial(use, ":CONN:ADAP", quoted(name)))
        outcome = text("", tag="output", aria_label="Outcome")
