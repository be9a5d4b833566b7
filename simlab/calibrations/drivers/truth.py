"""What the sources of the drivers' bench really give, as they are set now. Voltages are into 50 Ω."""

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.device import Device
from simlab.devices.environment.temperature_controller import TemperatureController
from simlab.devices.sources.function.generator import FunctionGenerator
from simlab.devices.sources.function.levels import CHANNELS
from simlab.devices.sources.signal_generator import SignalGenerator

_OF_A_CHANNEL = {"frequency": "Hz", "amplitude": "V", "offset": "V", "transition_duration": "s"}
UNITS = {
    "rf_frequency": "Hz",
    "rf_power": "W",
    "air_temperature": "°C",
    "dmm_temperature": "°C",
    **{f"{name}_{n}": unit for n in CHANNELS for name, unit in _OF_A_CHANNEL.items()},
}


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """`rf_power` is the unmodulated carrier's, `amplitude` is peak to peak, and the transition is a pulse's first."""
    synth, generator = world.device("synth", SignalGenerator), world.device("generator", FunctionGenerator)
    values = {
        "rf_frequency": synth.frequency * (1 + synth.frequency_error),
        "rf_power": 1e-3 * 10 ** ((synth.power + synth.level_error) / 10),
        "air_temperature": world.device("chamber", TemperatureController).air.temperature(world.now),
        "dmm_temperature": world.device("dmm", Device).body.temperature(world.now),
    }
    for n in CHANNELS:
        middle, peak = generator.true_levels(n)
        values |= {
            f"frequency_{n}": (1 + generator.frequency_error) / generator.period(n),
            f"amplitude_{n}": 2 * peak,
            f"offset_{n}": middle,
            f"transition_duration_{n}": generator.leading[n] * (1 + generator.edge_error),
        }
    return values
