"""The circumstances of a reading, as an examiner who knows the truth would note them."""

import hashlib
import math
from collections.abc import Mapping
from contextlib import suppress

from simlab.devices.device import Device
from simlab.devices.meters.fft_analyzer import OVERLOAD, FftAnalyzer
from simlab.devices.noise.noise_standard import NoiseStandard
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.scope_parts.measurements import Measurements
from simlab.devices.scope_parts.record import Record
from simlab.scpi.errors import ScpiError
from simlab.scpi.parser import Unit
from simlab.trainer.oscilloscopes import Oscilloscope
from simlab.trainer.station import Station

UPPER_BEAT, LOWER_BEAT, NOISE, FLOOR = 1.0, 2.0, 3.0, 4.0  # the four measurements of NIST SP 250-90 §5

_TRACING = ("INITiate[:IMMediate]", "INITiate:CONTinuous", "READ:TONE?", "*TRG")
_FAR = 1e6  # transition durations


def facts_of(station: Station, role: str, unit: Unit, earlier: Mapping[str, float]) -> dict[str, float]:
    """An instrument that has no input, such as a thermometer, gives none: no rule applies to its readings."""
    device = station.devices[role]
    if not device.inputs:
        return {}
    facts = {"time": station.now, "connection": float(station.wiring.matings.total())}
    if isinstance(device, FftAnalyzer):
        facts |= _of_analyser(station, device) if device.continuous else earlier
        return {name: value for name, value in facts.items() if not math.isnan(value)}
    if isinstance(device, SamplingScope):
        facts |= {"calibrated": -1.0, **earlier}
    if isinstance(device, Oscilloscope) and unit.path[0].startswith("MEAS"):
        with suppress(ScpiError), station.glancing(role):
            facts |= _of_oscilloscope(station, device, unit)
    return facts


def lasting_facts(station: Station, role: str, header: str) -> dict[str, float]:
    """Those of a command that has just run, which hold for later readings: a calibration, or a trace that is held."""
    device = station.devices[role]
    if isinstance(device, FftAnalyzer) and header in _TRACING:
        return _of_analyser(station, device)
    return {"calibrated": station.now} if header.startswith("CALibrate:MODule") else {}


def setup_of(station: Station, role: str, header: str, unit: Unit) -> str:
    """A digest of all that must be the same for two readings to be repeats."""
    alone = not station.devices[role].inputs
    settings = [
        (name, key, value)
        for name, device in station.devices.items()
        if name == role or not alone
        for key, value in sorted(device.settings.items())
        if _matters(device, key[0], value, header)
    ]
    cables = [] if alone else sorted(station.wiring.cables.items())
    return hashlib.sha256(repr((role, header, unit.arguments, settings, cables)).upper().encode()).hexdigest()[:12]


def _matters(device: Device, name: str, value: object, header: str) -> bool:
    setting = device.table.settings.get(name)
    unrelated = name.startswith("cursor") and not header.startswith("MARK")
    return not unrelated and (setting is None or value != setting.reset)


def _of_oscilloscope(station: Station, scope: Oscilloscope, unit: Unit) -> dict[str, float]:
    histogram = isinstance(scope, SamplingScope) and any(word.startswith("HIST") for word in unit.path[:-1])
    named = (text for text in unit.arguments if isinstance(text, str) and text.upper().startswith("CHAN"))
    source = next(named, getattr(scope, "histogram_source" if histogram else "measure_source"))
    channel = int(source[-1]) if source[-1].isdigit() else 1
    record, port = scope.record(channel), f"{scope.role}.ch{channel}"
    facts = {
        "channel": float(channel),
        "connection": float(station.wiring.matings[port]),
        "faulty": float(_faulty(station, scope, channel)),
        "loose": float(station.handling.is_loose(port)),
    }
    if feeding := station.source_of(port):
        facts["source_swr"] = getattr(feeding[0], "swr", 1.0)
    if isinstance(scope, SamplingScope):
        facts["jump_distance"] = _jump_distance(scope, record)
        if histogram:
            return facts | {"window": abs(scope.window_y2 - scope.window_y1)}
    return facts | {"time": record.acquired, "clipped": record.clipped * 1.0, "averages": record.screen.averages or 1}


def _of_analyser(station: Station, analyser: FftAnalyzer) -> dict[str, float]:
    """A fact that does not apply is NaN, so that it takes the place of an earlier trace's."""
    measurement = _noise_measurement(station)
    return {
        "time": station.now,
        "clipped": float(analyser.status.questionable.condition & OVERLOAD),
        "averages": analyser.averages_taken(),
        "measurement": measurement,
        "range": analyser.input_range(),
        "floor_range": analyser.input_range() if measurement == FLOOR else math.nan,
        "flat_top": float(analyser.window == "FLAT") if measurement in (UPPER_BEAT, LOWER_BEAT) else math.nan,
    }


def _noise_measurement(station: Station) -> float:
    """Which of the four the bench is set up for, if any."""
    standard = next((device for device in station.devices.values() if isinstance(device, NoiseStandard)), None)
    generator = next((station.source_of(port) for port in station.wiring.cables if port.endswith(".lo")), None)
    if standard is None or generator is None:
        return math.nan
    offset = getattr(generator[0], "frequency", math.nan) - standard.carrier()
    if standard.carrier_on:
        return math.nan if standard.noise_on or not abs(offset) > 0 else UPPER_BEAT if offset > 0 else LOWER_BEAT
    return math.nan if offset else NOISE if standard.noise_on else FLOOR


def _jump_distance(scope: SamplingScope, record: Record) -> float:
    """From the middle of the first edge to the nearest jump of the timebase, in transition durations."""
    if not (edges := Measurements(record).edges) or not (timebase := scope.timebase(record.acquired)).jump:
        return _FAR
    _, start, middle, end = edges[0]
    return min(abs(math.remainder(middle - timebase.join, timebase.period)) / max(end - start, 1e-15), _FAR)


def _faulty(station: Station, scope: Oscilloscope, channel: int) -> bool:
    """Whether the signal came through a joint that is still loose, or into a damaged head."""
    port = f"{scope.role}.ch{channel}"
    head = scope.head(channel).role if isinstance(scope, SamplingScope) else None
    return any(
        (fault.kind == "damaged-head" and fault.target == head)
        or (fault.kind == "loose-connector" and fault.target == port and station.wiring.matings[port] <= fault.times)
        for _, fault in station.faults.struck
    )
