"""Front panels, made from an instrument's command table: a knob for each number, a key for each command."""

import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calcore.report.titles import capitalised, words
from calunits import si_prefix
from simlab.devices.device import Device
from simlab.quantities import parse_quantity
from simlab.scpi.commands import Command, CommandTable, spelled
from simlab.scpi.instrument import Instrument
from simlab.scpi.parameters import Boolean, Choice, Number, Parameter

ANALYSER_UNITS = {"V2": "V²", "V2/HZ": "V²/Hz", "V": "V", "V/RTHZ": "V/√Hz", "DBV": "dBV", "DBV/RTHZ": "dBV/√Hz"}

_SYMBOLS = {"Ohm": "Ω", "OHM": "Ω", "PCT": "%", "CEL": "°C", "C": "°C", "DEG": "°"}  # of the units that SCPI spells out
_COMMON = {entry.header for entry in CommandTable(Instrument).commands}
_PLUMBING = (
    "*",
    "WAVeform",
    "SYSTem",
    "STATus",
    "FORMat",
    "TRACe",
    "CALibrate:CONTinue",
    "HISTogram:DATA",
    "ACQuire:RUNTil",
)
_FUNCTION_UNITS = {"VOLT": "V", "VOLT:AC": "V", "DIOD": "V", "CURR": "A", "CURR:AC": "A", "FREQ": "Hz", "PER": "s"}
_FUNCTION_UNITS |= dict.fromkeys(("RES", "FRES", "CONT"), "Ω")
_UNITS = {
    r"HITS|COUNt|RATio": "",
    r"SNR": "dB",
    r"HUMidity|SHoot|shoot|DUTY": "%",
    r"TEMPerature": "°C",
    r"FREQuency|BANDwidth": "Hz",
    r"CURRent": "A",
    r"RESistance": "Ω",
    r"MEASure:V|YDELta|VOLTage": "V",
    r"MEASure:(T|RIS|FALL|PW|NW|PER)|XDELta|TIME": "s",
}


@dataclass(frozen=True)
class Control:
    """`message` is the header that it sends. A `key` sends it alone, and an `entry` with whatever is typed."""

    kind: Literal["knob", "switch", "choice", "key", "entry"]
    label: str
    message: str
    setting: str = ""  # its name in the command table
    number: Number | None = None
    choices: tuple[str, ...] = ()
    help: str = ""
    doubles: bool = False  # at each click

    @property
    def unit(self) -> str:
        return (self.number.unit or "°C" * self.message.endswith(":TEMP")) if self.number else ""


def controls_of(device: Device) -> list[Control]:
    """Every setting, once for each of its suffixes, then every command and query of the instrument's own."""
    controls = [
        setting_control(device, name, suffix)
        for name, setting in device.table.settings.items()
        if not setting.header.startswith(_PLUMBING)
        for suffix in setting.suffixes or (None,)
    ]
    own = [entry for entry in device.table.commands if _is_own(device, entry)]
    for run in dict.fromkeys(entry.run for entry in own):
        entry = max((entry for entry in own if entry.run is run), key=lambda entry: len(entry.header))
        if control := _command_control(device, entry):
            controls.append(control)
    return [control for control in controls if not _is_fixed(control, device)]


def _is_fixed(control: Control, device: Device) -> bool:
    """Some settings exist only for drivers that send them."""
    return len(set(control.number.bounds(device)) if control.number else control.choices) == 1


def _command_control(device: Device, entry: Command) -> Control | None:
    """A command of one value that can also be queried is as good as a setting, and its query needs no key."""
    label, message, headers = _words(entry.header), spelled(entry.header), [e.header for e in device.table.commands]
    if entry.header.endswith("?"):
        if not is_measurement(device, entry):
            return None
        message += "?"
    elif len(entry.parameters) == 1 and f"{entry.header}?" in headers and not entry.header.startswith("MEAS"):
        return _value_control(label, message, "", entry.parameters[0])
    if len(entry.parameters) <= entry.optional:
        return Control("key", label, message, help=entry.summary)
    if len(keywords := getattr(entry.parameters[0], "keywords", ())) == 1 == len(entry.parameters):
        return Control("key", label, " ".join((message, *keywords)), help=entry.summary)
    return Control("entry", label, message, help=entry.summary)


def setting_control(device: Device, name: str, suffix: int | None = None, label: str = "") -> Control:
    setting = device.table.settings[name]
    header = _words(setting.header)
    label = label or f"{capitalised(words(name)) if ' ' in header else header} {suffix or ''}".strip()
    message, parameter = spelled(setting.header, suffix or 1), setting.parameter
    # A command that overrides the setting's own knows its limits better.
    overrides = [entry.parameters[0] for entry in device.table.commands if entry.header == setting.header]
    if isinstance(number := overrides[-1], Number) and number.limits != Number.limits:
        parameter = number
    return _value_control(label, message, name, parameter)


def _value_control(label: str, message: str, setting: str, parameter: Parameter) -> Control:
    if isinstance(parameter, Number):
        return Control("knob", label, message, setting, parameter)
    if isinstance(parameter, Choice):
        return Control("choice", label, message, setting, choices=parameter.keywords)
    return Control("switch" if isinstance(parameter, Boolean) else "entry", label, message, setting)


def is_measurement(device: Device, entry: Command) -> bool:
    """A query, but not of a setting or of the instrument's housekeeping."""
    settable = any(other.header == entry.header[:-1] for other in device.table.commands)
    return entry.header.endswith("?") and _is_own(device, entry) and (entry.header.startswith("MEAS") or not settable)


def reading_unit(device: Device, entry: Command) -> str:
    """As far as the header tells."""
    if "HISTogram" in entry.header and "HITS" not in entry.header:
        return "s" if getattr(device, "histogram_axis", "") == "HOR" else "V"
    if (unit := getattr(device, "unit", None)) and re.search(r":Y[?\[]|POWer", entry.header):
        return {**ANALYSER_UNITS, "DBM": "dBm"}.get(unit, str(unit))
    headers = " ".join(other.header for other in device.table.commands if other.run is entry.run)
    if device.kind == "multimeter" and re.match("READ|FETC", entry.header):
        return _FUNCTION_UNITS.get(getattr(device, "function", ""), "")
    return next((unit for pattern, unit in _UNITS.items() if re.search(pattern, headers)), "")


def turned(control: Control, device: Device, value: float, clicks: int, fine: bool, step: float | None = None) -> float:
    """The value after some clicks of a knob, which stops at its limits. `step` is one click, where the panel knows."""
    assert control.number
    low, high = control.number.bounds(device)
    for _ in range(min(abs(clicks), 100)):
        value = min(max(_click(control, value, 1 if clicks > 0 else -1, fine, step, low, high), low), high)
    return float(f"{value:.12g}")


def _click(control: Control, value: float, way: int, fine: bool, step: float | None, low: float, high: float) -> float:
    assert control.number
    if control.doubles:
        return value * 2.0**way
    if control.number.integer:
        if fine or high <= 128 or value < 1:
            return value + way
        return float(2 ** (math.floor(math.log2(value)) + 1 if way > 0 else math.ceil(math.log2(value)) - 1))
    if step is None and low >= 0 and 0 < value <= high and math.inf > high >= 50 * low:
        decade = 10 ** math.floor(math.log10(value * (1 + way * 1e-9)))
        if not fine:
            ladder = [decade * rung for rung in (1, 2, 5, 10)][::way]
            return float(next(rung for rung in ladder if (rung / value - 1) * way > 1e-9))
        step = decade
    step = step or _even_step(control.unit, high - low, value)
    step /= 10 if fine else 1
    return (round(value / step) + way) * step


def _even_step(unit: str, span: float, value: float) -> float:
    if unit.startswith("dB"):
        return 1.0
    return float(10 ** math.floor(math.log10((span if math.isfinite(span) else 10 * abs(value)) / 50 or 1.0) + 1e-9))


def typed(control: Control, text: str, shown: float) -> str:
    """The argument for what was typed at a knob. A bare number is in the unit on display, which shows `shown`."""
    text = text.strip()
    try:
        unit = si_prefix(shown, control.unit)[1] if text[-1:].isdigit() and "e" not in text.lower() else ""
        return f"{parse_quantity(f'{text} {unit}', control.unit or '1'):.12G}"
    except ValueError:
        return text  # such as MAX; and if it is nonsense, the instrument says so


def displayed(value: float, unit: str, digits: int = 10) -> str:
    """A number as an instrument shows it: with an SI prefix, or else an exponent that is a multiple of three."""
    if not math.isfinite(value):
        return "-----"
    value = float(f"{value:.{digits - 1}e}")  # first, so that 999.99 mV becomes 1 V
    factor, symbol = si_prefix(value, _SYMBOLS.get(unit, unit))
    size = abs(value / factor)
    exponent = 3 * math.floor(math.log10(size) / 3 + 1e-9) if size and not 1e-4 <= size < 1e9 else 0
    number = np.format_float_positional(value / factor / 10.0**exponent + 0.0, digits, fractional=False, trim="-")
    return f"{number}{f'E{exponent:+03d}' if exponent else ''} {symbol}".strip()


def clock_text(time: float) -> str:
    """Hours, minutes and seconds."""
    minutes, seconds = divmod(int(time), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"


def _is_own(device: Device, entry: Command) -> bool:
    of_settings = (header for s in device.table.settings.values() for header in (s.header, *s.also))
    return not (
        entry.header in _COMMON or entry.header.startswith(_PLUMBING) or entry.header.rstrip("?") in of_settings
    )


def _words(header: str) -> str:
    nodes = re.sub(r"\[[^]]*\]|<n>|\?", "", header).strip(":").split(":")
    return capitalised(words(" ".join(nodes[nodes[0] == "MEASure" and len(nodes) > 1 :]).lower()))
