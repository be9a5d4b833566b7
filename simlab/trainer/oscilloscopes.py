"""What the trainer needs of either family of oscilloscope: sampling or real-time."""

from simlab.devices.device import Device
from simlab.devices.realtime_scopes.readout import SCREEN_POINTS, Readout
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.scope_parts.record import Screen

Oscilloscope = SamplingScope | Readout


def as_oscilloscope(device: Device) -> Oscilloscope:
    assert isinstance(device, Oscilloscope)
    return device


def screen_settings(scope: Oscilloscope, channel: int) -> Screen:
    return scope.screen(channel) if isinstance(scope, SamplingScope) else scope.screen(channel, SCREEN_POINTS)
