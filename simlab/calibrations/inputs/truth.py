"""What really arrives at each wired input of an instrument that has an address, as the sources are set now.

Each measurand is named after its instrument, and after its channel if it has several: `dmm_voltage`,
`scope_ch1_frequency`.
"""

import math
from collections.abc import Iterator

from simlab.bench.truth import TrueValues
from simlab.bench.world import World
from simlab.devices.device import Device, Span
from simlab.devices.environment.chamber import Chamber
from simlab.devices.environment.thermometer import Thermometer
from simlab.devices.meters.multimeter import Multimeter
from simlab.devices.meters.power_meter import PowerMeter
from simlab.physics.front_end import Survey
from simlab.physics.rf.connectors import mismatch
from simlab.physics.rf.networks import Z0, Terminals, at_dc
from simlab.physics.signals import Pulses, Signal, power_spectrum
from simlab.physics.steps.parameters import step_parameters

_OF_POWER = {"power": "W", "level": "dBm", "frequency": "Hz"}
_OF_VOLTAGE = {
    **dict.fromkeys(("voltage", "ac_rms", "rms", "amplitude", "peak_to_peak", "low_state", "high_state"), "V"),
    "frequency": "Hz",
    "period": "s",
    "transition_duration": "s",
    "resistance": "Ω",
}


def truth(world: World) -> TrueValues:
    """Voltages are across the input's own impedance. Power is what the source gives into 50 Ω.

    What a signal does not have, such as the frequency of a DC level, is NaN and so is not judged.
    """
    values: TrueValues = {}
    for role in world.scenario.resources:
        device = world.devices[role]
        if isinstance(device, Chamber | Thermometer):
            air = device.air if isinstance(device, Chamber) else world.climate
            values[f"{role}_temperature"] = air.temperature(world.now), "°C"
        for port in device.inputs:
            if (port == "in" or port.startswith("ch")) and (source := world.source_of(f"{role}.{port}")):
                stem = role if port == "in" else f"{role}_{port}"
                found = dict(_at_input(device, port, *source, Span(world.now)))
                units = _OF_POWER if isinstance(device, PowerMeter) else _OF_VOLTAGE
                values |= {f"{stem}_{name}": (found.get(name, math.nan), unit) for name, unit in units.items()}
    return values


def _at_input(device: Device, port: str, source: Device, output: str, span: Span) -> Iterator[tuple[str, float]]:
    signal = source.output(output, span)
    if math.isfinite(signal.period):
        yield from (("frequency", 1 / signal.period), ("period", signal.period))
    if isinstance(device, PowerMeter):
        if watts := float(power_spectrum(signal)[1].sum()):
            yield from (("power", watts), ("level", 10 * math.log10(watts / 1e-3)))
        return
    back, load = source.reflection(output), device.reflection(port)
    if isinstance(device, Multimeter) and at_dc(back) < 1:
        yield "resistance", Z0 * (1 + at_dc(back)) / (1 - at_dc(back))
    loaded = signal.filtered(mismatch(back, load, device.round_trip)) if back and load else signal
    yield from _voltages(loaded.filtered(Terminals(load)) if load else loaded)
    if isinstance(signal, Pulses) and signal.amplitude:
        gain = (1 + at_dc(load)) / (1 - at_dc(back) * at_dc(load))
        low, high = sorted((gain * signal.baseline, gain * (signal.baseline + signal.amplitude)))
        duration = step_parameters(signal.leading, rising=signal.amplitude > 0)["transition_duration"]
        yield from (("amplitude", high - low), ("low_state", low), ("high_state", high))
        yield "transition_duration", duration


def _voltages(signal: Signal) -> Iterator[tuple[str, float]]:
    survey = Survey.of(signal)
    yield "voltage", survey.mean
    if math.isfinite(signal.period):
        frequency, power = power_spectrum(signal)
        alternating = math.sqrt(Z0 * power[frequency > 0].sum())
        yield from (("ac_rms", alternating), ("rms", math.hypot(alternating, survey.mean)))
        yield "peak_to_peak", float(survey.volts.max() - survey.volts.min())
