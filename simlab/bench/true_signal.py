"""The true signal at a port of a bench, on the time axis of its oscilloscope."""

from dataclasses import replace
from typing import Any

from simlab.bench.laboratory import Laboratory
from simlab.devices.device import Span
from simlab.errors import ScenarioError, unknown
from simlab.physics.signals import Pulses, Signal


def true_signal(bench: Laboratory, port: str) -> Signal:
    """What an output gives into 50 Ω, or what reaches an input. Time counts from the oscilloscope's trigger."""
    role, _, name = port.partition(".")
    ports = [f"{role}.{name}" for role, device in bench.devices.items() for name in (*device.inputs, *device.outputs)]
    if port not in ports:
        raise ScenarioError(unknown("port", port, ports))
    device: Any = bench.devices[role]
    signal: Signal = (
        device.output(name, Span(bench.now)) if name in device.outputs else bench.signal_at(port, Span(bench.now))
    )
    if name == "out" and hasattr(device, "measurand"):
        signal = _as_measured(device, signal)
    return signal.delayed(-_trigger_instant(bench, signal.oscillator))


def _as_measured(generator: Any, live: Signal) -> Pulses:
    """A generator's pulses as they were acquired, averaged over its own jitter, even if it is off now."""
    pulses: Pulses = generator.measurand()
    if isinstance(live, Pulses):
        pulses = replace(pulses, start=live.start, width=live.width, period=live.period, oscillator=live.oscillator)
    else:
        pulses = replace(pulses, start=pulses.start + getattr(generator, "delay", 0.0))
    leading, trailing = (edge.blurred(pulses.jitter) for edge in (pulses.leading, pulses.trailing))
    return replace(pulses, leading=leading, trailing=trailing, jitter=0.0)


def _trigger_instant(bench: Laboratory, oscillator: str) -> float:
    """When an ideal trigger fires at the oscilloscope's settings, or 0 if none does."""
    scope: Any = bench.devices.get("scope")
    if hasattr(scope, "edge_trigger"):
        setting = scope.edge_trigger()
        port, level, rising = f"ch{setting.source}" if setting.source else "ext", setting.level, setting.rising
    elif hasattr(scope, "trigger_level"):
        port, level, rising = "trigger", scope.trigger_level, scope.trigger_slope.startswith("POS")
    else:
        return 0.0
    trigger = bench.signal_at(f"scope.{port}", Span(bench.now))
    crossing = trigger.crossing(level, rising) if trigger.oscillator == oscillator else None
    return crossing.instant if crossing else 0.0
