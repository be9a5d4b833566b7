"""An impulse generator's spectrum amplitude, from the closed-form transform of its pulse."""

import numpy as np

from calunits import point_name
from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.rf.receiver import Receiver
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.sources.impulse_generator import ImpulseGenerator
from simlab.physics.arrays import Floats

UNITS = {"spectrum_amplitude": "dBuV/MHz", "transfer_function": "dB", "frequency_interval": "Hz"}

_START = 24e-9


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    frequency = np.array(world.settings["frequencies"])
    columns = {"spectrum_amplitude": spectrum_amplitude(world, frequency)}
    if "receiver" in world.devices:
        columns["transfer_function"] = transfer_function(world, frequency)
    values = {
        point_name(stem, at, "Hz"): value
        for stem, column in columns.items()
        for at, value in zip(frequency.tolist(), column.tolist(), strict=True)
    }
    return values | {"frequency_interval": _frequency_interval(world)}


def spectrum_amplitude(world: World, frequency: Floats) -> Floats:
    """Into 50 Ω, at its mean temperature while it was acquired."""
    pulse, s = world.device("dut", ImpulseGenerator).measurand(), 2j * np.pi * frequency
    edges = pulse.leading.spectrum(frequency) - pulse.trailing.spectrum(frequency) * np.exp(-s * pulse.width)
    return np.asarray(20 * np.log10(2 * np.abs(pulse.amplitude * edges / s) / 1e-12))


def transfer_function(world: World, frequency: Floats) -> Floats:
    """Between matched ports."""
    return np.asarray(20 * np.log10(np.abs(world.device("receiver", Receiver).response.spectrum(frequency))))


def _frequency_interval(world: World) -> float:
    """One over the epoch of the straight line that best fits the true sampling instants."""
    scope, epoch = world.device("scope", SamplingScope), world.settings["epoch"]
    nominal = _START + np.linspace(0, epoch, world.settings["points"], endpoint=False)
    error, centred = (
        scope.timebase_when(scope.exposure.temperature_offset(0.0)).error(nominal),
        nominal - nominal.mean(),
    )
    return float(1 / (epoch * (1 + centred @ error / (centred @ centred))))
