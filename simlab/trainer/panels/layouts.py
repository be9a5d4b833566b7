"""Which controls are on the front of each kind of instrument, and what they are called."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from simlab.devices.device import Device
from simlab.devices.dialect import Dialect
from simlab.scpi.parameters import Number
from simlab.trainer.panels.controls import Control, controls_of

_MOST_ON_THE_FRONT = {"knob": 6, "switch": 6, "choice": 2, "key": 6, "entry": 2}


@dataclass(frozen=True)
class Layout:
    """`front` has the label of each control on the front, by its message. The display repeats the query `live`."""

    front: Mapping[str, str] = field(default_factory=dict)
    live: str = ""


_SINE = {":FREQ": "Frequency", ":POW": "Power", ":PHAS": "Phase", ":OUTP": "Output"}
_CHAMBER = Layout({":TEMP": "Set point", ":MEAS:TEMP?": "Temperature", ":LOAD": "Role to put inside"}, ":MEAS:TEMP?")

# A kind that is not here has its first few controls on the front, which is all that most have.
LAYOUTS = {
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
LAYOUTS["assembled-noise-system"] = LAYOUTS["noise-test-set"]

# In a maker's dialect, by the end of the kind's name: each label, with a pattern for the makers' spellings.
_MAKERS_FRONTS = {
    "-scope": {
        "Scale 1": r":CH(AN)?1:Y?SCAL?",
        "Offset 1": r":CH(AN)?1:(OFFS|YOFF)",
        "Time/div": r":(TIM:SCAL|HOR(:MAI)?:SCA)",
        "Delay": r":(TIM|HOR:MAI):POS",
        "Count": r":ACQ:(COUN|ECO|NUMAV)",
        "Level": r":TRIG(:A)?:LEV",
        "Acquire": r":ACQ:(TYPE|MOD)",
        "Averaging": r":ACQ:AVER",
        "Run": r"(:ACQ)?:RUN",
        "Stop": r"(:ACQ)?:STOP",
        "Single": r"(:ACQ)?:SING",
        "Auto": r":AUT|:AUTOS( EXECute)?",
        "Amplitude": r":MEAS(:OSC)?:VAMP\?",
        "Rise time": r":MEAS(:OSC)?:RIS\?",
    },
    "power-meter": {
        "Frequency": r":SENS1:FREQ",
        "Cal factor": r":SENS1:CORR:CFAC",
        "Count": r":SENS1:AVER:COUN",
        "Unit": r":UNIT1:POW",
        "Average": r":SENS1:AVER",
        "Reference": r":OUTP:ROSC",
        "Measure": r":MEAS1\?",
    },
    "fft-analyzer": {
        "Span": r":FREQ:SPAN",
        "Count": r":AVER:COUN",
        "Marker": r":CALC1:MARK:X",
        "Window": r":WIND1",
        "Averaging": r":AVER",
        "Auto range": r":VOLT1:RANG:AUTO",
        "Start": r":INIT",
        "To peak": r":CALC1:MARK:MAX",
        "Read marker": r":CALC1:MARK:Y\?",
    },
    "scope-calibrator": {
        "Voltage": r":VOLT",
        "Frequency": r":FREQ",
        "Load": r":ROUT:SIGN:IMP",
        "Function": r":SCOP(:SHAP)?",
        "Output": r":OUTP",
    },
}
# For the commands that take a number, but do not declare one.
_KNOBS = {"Scale 1": Number("V", (1e-3, 10)), "Offset 1": Number("V", (-5, 5))}


def front_and_menu(device: Device) -> tuple[list[Control], list[Control]]:
    """The controls that are always in view, and the rest."""
    controls = controls_of(device)
    front = (_makers_front(device, controls) if isinstance(device, Dialect) else []) or _own_front(device, controls)
    placed = {control.message for control in front}
    return front, [control for control in controls if control.message not in placed]


def _own_front(device: Device, controls: list[Control]) -> list[Control]:
    labels, by_message = LAYOUTS.get(device.kind, Layout()).front, {control.message: control for control in controls}
    if labels and labels.keys() <= by_message.keys():  # a user's dialect may have other commands
        return [replace(by_message[message], label=label) for message, label in labels.items()]
    useful = [control for control in controls if not control.message.endswith("CAT?")]
    return [c for kind, most in _MOST_ON_THE_FRONT.items() for c in [c for c in useful if c.kind == kind][:most]]


def _makers_front(device: Device, controls: list[Control]) -> list[Control]:
    """Empty if too few of the patterns fit."""
    patterns = next((found for ending, found in _MAKERS_FRONTS.items() if device.kind.endswith(ending)), {})
    front = []
    for label, pattern in patterns.items():
        if control := next((control for control in controls if re.fullmatch(pattern, control.message)), None):
            as_knob = control.kind == "entry" and label in _KNOBS
            front.append(
                replace(control, label=label, kind="knob", number=_KNOBS[label])
                if as_knob
                else replace(control, label=label)
            )
    return front if 2 * len(front) >= len(patterns) else []
