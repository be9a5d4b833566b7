"""An impulse generator's spectrum amplitude, from the closed-form transform of its pulse."""

import numpy as np

from simlab.bench.job_settings import quantities
from simlab.bench.labels import point_name
from simlab.bench.world import World
from simlab.devices.impulse_generator import ImpulseGenerator
from simlab.devices.receiver import Receiver
from simlab.devices.sampling_scope import SamplingScope
from simlab.physics.arrays import Floats

UNITS = {"spectrum_amplitude": "dBuV/MHz", "transfer_function": "dB", "frequency_interval": "Hz"}

_FREQUENCIES = (10e6, 100e6, 250e6, 500e6, 750e6, 1e9, 1.5e9, 2e9, 3e9)
_START = 24e-9


def truth(world: World) -> dict[str, float]:
    frequency = np.array(quantities(world, "frequencies", "Hz", _FREQUENCIES))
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
    scope, (epoch,) = world.device("scope", SamplingScope), quantities(world, "epoch", "s", (100e-9,))
    nominal = _START + np.linspace(0, epoch, round(quantities(world, "points", "1", (4096,))[0]), endpoint=False)
    error, centred = scope.timebase_when(scope.exposure.warmth(0.0)).error(nominal), nominal - nominal.mean()
    return 1 / (epoch * (1 + float(centred @ error / (centred @ centred))))
