"""The PM and AM noise in the standard's RF spectrum, as it is when the customer uses it."""

import numpy as np

from calunits import point_name
from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.noise.noise_standard import NoiseStandard
from simlab.devices.noise.noise_test_set import NoiseSystem
from simlab.physics.arrays import Floats
from simlab.physics.noise.spectra import Spectrum, modulation_noise

UNITS = {"phase_noise": "dBc/Hz", "amplitude_noise": "dBc/Hz", "cross_check": "dB"}

_SERIES = {3: (1, 2, 5), 4: (1, 1.8, 3.2, 5.6), 5: (1, 1.6, 2.5, 4, 6.3)}


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """Two sound methods agree, so `cross_check` is 0."""
    offsets = offsets_of(world)
    level = 10 * np.log10(true_level(world, offsets))
    return named("phase_noise", offsets, level) | named("amplitude_noise", offsets, level) | {"cross_check": 0.0}


def true_level(world: World, offsets: Floats) -> Floats:
    """L(f), in 1/Hz."""
    return modulation_noise(signal_in_use(world), offsets)


def signal_in_use(world: World) -> Spectrum:
    customer = world.device("customer", NoiseSystem) if "customer" in world.devices else None
    return world.device("standard", NoiseStandard).in_use(_carrier(world), customer)


def offsets_of(world: World) -> Floats:
    """Those that the scenario's settings ask for."""
    lowest, highest = world.settings["lowest_offset"], world.settings["highest_offset"]
    steps = _SERIES.get(world.settings["per_decade"], _SERIES[3])
    series = np.array([float(f"{step}e{decade}") for decade in range(8) for step in steps])
    offsets: Floats = series[(series >= lowest) & (series <= min(highest, _carrier(world) / 10))]
    if not offsets.size:
        world.scenario.document.fail(("settings",), "no offset lies between the lowest and the highest that it allows")
    return offsets


def named(stem: str, offsets: Floats, values: Floats) -> dict[str, float]:
    """As points of a spectrum, such as `phase_noise@1kHz`."""
    return {point_name(stem, at, "Hz"): value for at, value in zip(offsets.tolist(), values.tolist(), strict=True)}


def _carrier(world: World) -> float:
    standard = world.device("standard", NoiseStandard)
    carrier = world.settings["carrier"]
    if carrier and carrier not in standard.bands:
        carriers = ", ".join(f"{each / 1e6:g}" for each in standard.bands)
        world.scenario.document.fail(("settings", "carrier"), f"the standard's carriers are {carriers} MHz")
    return carrier or standard.nearest(standard.reset_carrier)
