"""The certificate that a characterisation gives, in the shape that `Certificate` takes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calcore.certificates import Certificate
from calcore.errors import InputError
from calcore.procedures import METHODS
from calcore.readings import Readings
from calcore.uncertainty import Result, Row, welch_satterthwaite
from calcore.waveform.analysis import Analysis

Document = dict[str, dict[str, Any]]

# The figures of a sampler that no procedure here measures, and that come from its maker's data sheet.
SPECIFIED = (
    *("reflection", "reactance", "reactance_corner", "reactance_depth", "kickout_duration", "kickout_skew"),
    *("resolution", "integral_nonlinearity", "differential_nonlinearity", "converter_range"),
    *(f"specified_{name}" for name in ("blow_by", "blow_by_time", "slew_delay", "trigger_noise")),
)

_STEADY_ROOM = 1.0  # K, from least to most: TN 1470 works at 23 ± 1 °C
_ADDED = ("gain_slope", "transition_duration_slope", "offset_slope")  # a head's and its mainframe's add up


class Characterisation(Analysis):
    """Results, and the `certificate` that states them for other procedures."""

    def __init__(
        self, results: Mapping[str, Result], warnings: Sequence[str], readings: Readings, certificate: Document
    ) -> None:
        swing = float(np.ptp(readings["room_temperature"]))
        unsteady = ["The room's temperature moved by more than 1 K. The results hold for its mean at best."]
        super().__init__(results, [*readings.warnings, *warnings, *unsteady * (swing > _STEADY_ROOM)])
        specified = readings.certificates["scope"].items()
        self.certificate = {name: entry(f.value, f.unit, f.u) for name, f in specified if name in SPECIFIED}
        self.certificate |= {"temperature": room_temperature(readings), **certificate}


def entry(value: Any, unit: str, u: Any = 0.0, dof: float = math.inf) -> dict[str, Any]:
    return {"value": value, "unit": unit, "u": u, "dof": None if math.isinf(dof) else dof}


def stated(result: Result) -> dict[str, Any]:
    return entry(result.value, result.unit, result.u, result.dof)


def room_temperature(readings: Readings) -> dict[str, Any]:
    """The instruments' temperature is only known to lie within the range that the room went through."""
    logged, offset = readings["room_temperature"], readings.certificates["thermometer"]["offset"]
    return entry(float(logged.mean() - offset.value), "°C", math.hypot(offset.u, np.ptp(logged) / math.sqrt(12)))


def converter_error(specified: Certificate) -> float:
    """The standard uncertainty, in volts, that the converter's non-linearity gives the difference of two far levels."""
    if "integral_nonlinearity" not in specified:
        return 0.0
    bow, carry = specified["integral_nonlinearity"].value, specified["differential_nonlinearity"].value
    return math.sqrt((2 * bow**2 + carry**2) / 3)


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method: expected one of {', '.join(METHODS)}, not {method!r}")


def combine(response: Document, gain: Document, timebase: Document, slopes: Sequence[Document]) -> Document:
    """One certificate for a head in its mainframe, at the temperature at which its response was measured.

    `slopes` are the certificates of the temperature procedure, one for the head and one for the mainframe.
    """
    combined: Document = {}
    for document in (*slopes, timebase, gain, response):
        combined |= document
    for name in _ADDED:
        parts = [document[name] for document in slopes]
        rows = [Row(name, "A", part["u"], part["dof"] or math.inf) for part in parts]
        total, u = sum(part["value"] for part in parts), math.hypot(*(row.u for row in rows))
        combined[name] = entry(total, parts[0]["unit"], u, welch_satterthwaite(rows))
    kelvins, slope = response["temperature"]["value"] - gain["temperature"]["value"], combined["gain_slope"]
    combined["gain"] = gain["gain"] | {
        "value": gain["gain"]["value"] * (1 + slope["value"] * kelvins),
        "u": math.hypot(gain["gain"]["u"], slope["u"] * kelvins, slope["value"] * gain["temperature"]["u"]),
    }
    # The slopes were seen on a step that had been through this head already.
    seen, own = combined["observed_edge"]["value"], response["transition_duration"]["value"]
    combined["observed_edge"] = entry(math.sqrt(max(seen**2 - own**2, 0.0)), "s")
    # Its user turns the slope into a stretch of the response by adding durations in quadrature, which for a head
    # that rings is wrong by up to a half.
    slowing = combined["transition_duration_slope"]
    slowing["u"] = math.hypot(slowing["u"], 0.5 * slowing["value"] / math.sqrt(3))
    return combined
