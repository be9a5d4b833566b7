"""The face of an instrument: its nameplate, display, annunciators and ports."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from calcore.report.titles import kind_title
from simlab.scpi.errors import ScpiError
from simlab.scpi.parameters import short_form
from simlab.scpi.status import QUESTIONABLE_FREQUENCY, QUESTIONABLE_VOLTAGE
from simlab.trainer.log import Line
from simlab.trainer.panels.controls import Control, displayed, reading_unit
from simlab.trainer.panels.layouts import LAYOUTS, Layout
from simlab.trainer.workbench import Workbench

SERVICE_PORTS = ("slot", "kick", "plug")  # for calibrating heads, and shown only if the bench starts with them wired

_BLANK = "-------"  # in place of a reading that failed, or has not been taken
_MOST_READOUTS, _MOST_LAMPS = 4, 4


class Face:
    """What one instrument shows. The display has the values of the `front` controls, under any last reading."""

    def __init__(self, bench: Workbench, role: str, front: Sequence[Control] = ()) -> None:
        self.bench, self.role, self.front = bench, role, front
        self.device = bench.station.devices[role]
        self._live = LAYOUTS.get(self.device.kind, Layout()).live
        measures = any(control.message.endswith("?") for control in front)
        is_source = self.device.outputs and not self.device.inputs and any(control.kind == "knob" for control in front)
        self._is_meter = measures and not is_source

    def nameplate(self) -> dict[str, str]:
        maker, model, serial, *_ = [*self.device.identity.split(","), "", ""]
        model = model.replace("(simulated)", "").strip()
        return {"maker": maker, "model": model, "kind": kind_title(self.device.kind), "serial": serial}

    def readouts(self) -> list[list[str]]:
        """Each is a label and a text. The first is the large one."""
        rows = self._readings() if self._is_meter else []
        rows += [[c.label, self._value(c)] for kind in ("knob", "choice") for c in self.front if c.kind == kind]
        if not (self._is_meter or any(control.kind == "knob" for control in self.front)):
            switches = [control for control in self.front if control.kind == "switch"][:1]
            rows = [[control.label, "ON" if self._is_on(control) else "OFF"] for control in switches] + rows
        return rows[:_MOST_READOUTS] or self._readings()

    def annunciators(self) -> list[list[Any]]:
        """Each is a label, whether it is lit, and whether that means trouble."""
        switches = [control for control in self.front if control.kind == "switch"][:_MOST_LAMPS]
        lamps: list[list[Any]] = [[control.label.upper(), self._is_on(control), False] for control in switches]
        status = self.device.status
        if self.device.inputs and (self._is_meter or not self.front):
            lamps.append(["OVLD", bool(status.questionable.condition & QUESTIONABLE_VOLTAGE), True])
        if "ref" in self.device.outputs:
            lamps.append(["UNLOCK", bool(status.questionable.condition & QUESTIONABLE_FREQUENCY), True])
        return [*lamps, ["ERR", bool(status.errors), True]]

    def ports(self) -> list[dict[str, Any]]:
        """Each with the port at the other end of its cable, and its type of connector where the lesson has one."""
        station = self.bench.station
        cables, wired = station.connections(), {port for cable in station.scenario.wiring for port in cable}
        other_ends = {**cables, **{output: into for into, output in cables.items()}}
        return [
            {
                "name": name,
                "output": name in self.device.outputs,
                "to": other_ends.get(port, ""),
                "type": connector.presents if (connector := station.handling.connectors.get(port)) else "",
            }
            for name in (*self.device.inputs, *self.device.outputs)
            if (port := f"{self.role}.{name}") in wired or not name.startswith(SERVICE_PORTS)
        ]

    def _readings(self) -> list[list[str]]:
        """The live temperature if it has one, and the last reply to another query."""
        rows = []
        if self._live and (entry := self.bench.station.entry(self.role, self._live)):
            with suppress(ValueError):
                rows.append(["Temperature", f"{float(self._ask(self._live)):.2f} {reading_unit(self.device, entry)}"])
        lines = (line for line in reversed(self.bench.lines[-500:]) if line.role == self.role and line.reply)
        if line := next((line for line in lines if line.message != self._live), None):
            labels = {control.message: control.label for control in self.front}
            rows.append([labels.get(line.message.partition(" ")[0], line.message[:24]), self._reply(line)])
        return rows or [["No reading yet", _BLANK]]

    def _reply(self, line: Line) -> str:
        if (reading := line.reading) is None:
            return _BLANK if re.fullmatch(r"[+-]?9\.9\d*E\+0?37", line.reply) else line.reply[:24]
        if self.device.kind == "multimeter" and reading.unit == "V" and abs(reading.value) < 0.1:
            return f"{1e3 * reading.value:.4f} mV"  # its lowest range
        return _readout(reading.value, reading.unit, 7)

    def _value(self, control: Control) -> str:
        reply = self._ask(f"{control.message}?")
        if control.kind == "choice":
            return next((word.upper() for word in control.choices if short_form(word) == reply), reply)
        try:
            if control.number and control.number.integer:
                return f"{float(reply):.0f} {control.unit}".strip()
            return _readout(float(reply), control.unit, 10 if control.unit == "Hz" else 5)
        except ValueError:
            return reply

    def _is_on(self, control: Control) -> bool:
        return self._ask(f"{control.message}?") in ("1", "ON")

    def _ask(self, query: str) -> str:
        with suppress(ScpiError):
            return self.bench.station.ask(self.role, query)
        return ""


def _readout(value: float, unit: str, digits: int) -> str:
    """With all its digits, and the decimals in groups of three."""
    if unit.startswith("dB"):
        return f"{value:+.{2 if digits < 7 else 3}f} {unit}"
    number, _, symbol = displayed(value, unit, digits).partition(" ")
    mantissa, letter, exponent = number.partition("E")
    whole, _, decimals = mantissa.partition(".")
    decimals = decimals.ljust(digits - len(whole.lstrip("-")), "0")
    grouped = " ".join(decimals[start : start + 3] for start in range(0, len(decimals), 3)) if digits > 5 else decimals
    return f"{whole}{'.' * bool(grouped)}{grouped}{letter}{exponent} {symbol}".strip()
