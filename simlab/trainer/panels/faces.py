"""The face of an instrument: its nameplate, display, annunciators and ports, and which controls are on its front."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from calcore.report.titles import kind_title
from simlab.devices.device import Device
from simlab.devices.dialect import Dialect
from simlab.scpi.errors import ScpiError
from simlab.scpi.parameters import short_form
from simlab.scpi.status import QUESTIONABLE_FREQUENCY, QUESTIONABLE_VOLTAGE
from simlab.trainer.log import Line
from simlab.trainer.panels.controls import Control, controls_of, displayed, reading_unit
from simlab.trainer.workbench import Workbench

SERVICE_PORTS = ("slot", "kick", "plug")  # for calibrating heads, and shown only if the bench starts with them wired

_MOST_ON_THE_FRONT = {"knob": 6, "switch": 6, "choice": 2, "key": 6, "entry": 2}
_MAIN = ("scale", "offset", "time_scale", "position", "count", "trigger_level", "frequency", "averaging", "displayed")
_BLANK = "-------"  # in place of a reading that failed, or has not been taken
_MOST_READOUTS, _MOST_LAMPS = 4, 4


@dataclass(frozen=True)
class Layout:
    """`front` has the label of each control on the front, by its message. The display repeats the query `live`."""

    front: Mapping[str, str] = field(default_factory=dict)
    live: str = ""


_SINE = {":FREQ": "Frequency", ":POW": "Power", ":PHAS": "Phase", ":OUTP": "Output"}
_CHAMBER = Layout({":TEMP": "Set point", ":MEAS:TEMP?": "Temperature", ":LOAD": "Role to put inside"}, ":MEAS:TEMP?")

# A kind that is not here has its first few controls on the front, which is all that most have.
_LAYOUTS = {
    "thermometer": Layout(live=":MEAS:TEMP?"),
    "chamber": _CHAMBER,
    "temperature-controller": _CHAMBER,
    "signal-generator": Layout({**_SINE, ":OUTP:MOD": "Modulation", ":AM:STAT": "AM", ":PULM:STAT": "Pulse"}),
    "noise-test-set": Layout(
        {
            ":AVER:COUN": "Count",
            ":MEAS:PM?": "PM at an offset",
            ":MEAS:AM?": "AM at an offset",
            ":MEAS:TEMP?": "Temperature",
        }
    ),
    "phase-locked-loop": Layout(
        {
            ":LOOP:GAIN": "Loop gain",
            ":LOOP:ZERO": "Integrator",
            ":TUNE:VOLT": "Tuning voltage",
            ":LOOP": "Loop",
            ":LOOP:LOCK?": "Locked",
            ":MEAS:FREQ?": "Beat",
        }
    ),
    "low-noise-amplifier": Layout({":GAIN": "Gain", ":MEAS:VOLT?": "DC at the input"}),
    "modulator": Layout({":MOD:TYPE": "Type", ":MOD:STAT": "Modulation"}),
    "sampling-voltmeter": Layout({":TRIG:LEV": "Trigger level", ":MEAS:VOLT?": "Voltage at a delay"}),
    "scope-calibrator": Layout(
        {":VOLT": "Voltage", ":FREQ": "Frequency", ":ROUT:SIGN:IMP": "Load", ":SCOP": "Function", ":OUTP": "Output"}
    ),
    "power-meter": Layout(
        {
            ":FREQ": "Frequency",
            ":CORR:CFAC": "Cal factor",
            ":AVER:COUN": "Count",
            ":UNIT:POW": "Unit",
            ":AVER": "Average",
            ":MEAS?": "Measure",
            ":CAL:ZERO:AUTO ONCE": "Zero",
        }
    ),
    "multimeter": Layout(
        {
            ":MEAS:VOLT?": "DC V",
            ":MEAS:VOLT:AC?": "AC V",
            ":MEAS:RES?": "Ω 2W",
            ":MEAS:FRES?": "Ω 4W",
            ":MEAS:FREQ?": "Freq",
            ":MEAS:PER?": "Period",
            ":VOLT:RANG:AUTO": "Auto range",
            ":INP:IMP:AUTO": "Hi-Z",
            ":READ?": "Read",
        }
    ),
    "function-generator": Layout(
        {
            ":SOUR1:FREQ": "Frequency 1",
            ":SOUR1:VOLT": "Amplitude 1",
            ":SOUR1:VOLT:OFFS": "Offset 1",
            ":SOUR1:FUNC": "Function 1",
            ":OUTP1": "Output 1",
            ":OUTP2": "Output 2",
            ":OUTP:SYNC": "Sync",
        }
    ),
}


def front_and_menu(device: Device) -> tuple[list[Control], list[Control]]:
    """The controls that are always in view, and the rest."""
    controls, labels = controls_of(device), _LAYOUTS.get(device.kind, Layout()).front
    by_message = {control.message: control for control in controls}
    if labels and labels.keys() <= by_message.keys():  # a dialect may have other commands
        front = [replace(by_message[message], label=label) for message, label in labels.items()]
    else:
        useful = [control for control in controls if not control.message.endswith("CAT?")]
        if isinstance(device, Dialect):  # it has hundreds, of which the model's own settings matter most
            useful.sort(key=lambda control: _MAIN.index(control.setting) if control.setting in _MAIN else len(_MAIN))
            useful = [c for c in useful if not (c.setting in _MAIN and c.label[-1] in "23456789")]
        front = [c for kind, most in _MOST_ON_THE_FRONT.items() for c in [c for c in useful if c.kind == kind][:most]]
    placed = {control.message for control in front}
    return front, [control for control in controls if control.message not in placed]


class Face:
    """What one instrument shows. The display has the values of the `front` controls, under any last reading."""

    def __init__(self, bench: Workbench, role: str, front: Sequence[Control] = ()) -> None:
        self.bench, self.role, self.front = bench, role, front
        self.device = bench.station.devices[role]
        self._live = _LAYOUTS.get(self.device.kind, Layout()).live
        measures = any(control.message.endswith("?") for control in front)
        self._is_meter = measures and not (self.device.outputs and any(c.kind == "knob" for c in front))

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
