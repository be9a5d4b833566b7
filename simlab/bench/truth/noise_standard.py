"""The PM and AM noise in the standard's RF spectrum, as it is when the customer uses it."""

import numpy as np

from simlab.bench.job_settings import quantities
from simlab.bench.world import World
from simlab.devices.noise_standard import NoiseStandard
from simlab.devices.noise_test_set import NoiseTestSet
from simlab.physics.arrays import Floats
from simlab.physics.spectra import modulation_noise

UNITS = {"phase_noise": "dBc/Hz", "amplitude_noise": "dBc/Hz", "cross_check": "dB"}

_SERIES = {3: (1, 2, 5), 4: (1, 1.8, 3.2, 5.6), 5: (1, 1.6, 2.5, 4, 6.3)}


def truth(world: World) -> dict[str, float]:
    """Two sound methods agree, so `cross_check` is 0."""
    offsets = offsets_of(world)
    level = 10 * np.log10(true_level(world, offsets))
    return named("phase_noise", offsets, level) | named("amplitude_noise", offsets, level) | {"cross_check": 0.0}


def true_level(world: World, offsets: Floats) -> Floats:
    """L(f), in 1/Hz."""
    customer = world.device("customer", NoiseTestSet) if "customer" in world.devices else None
    return modulation_noise(world.device("standard", NoiseStandard).in_use(_carrier(world), customer), offsets)


def offsets_of(world: World) -> Floats:
    """Those that the scenario's settings ask for."""
    (lowest,), (highest,) = (
        quantities(world, f"{end}_offset", "Hz", (f,)) for end, f in (("lowest", 1), ("highest", 1e7))
    )
    steps = _SERIES.get(round(quantities(world, "per_decade", "1", (3,))[0]), _SERIES[3])
    series = np.array([float(f"{step}e{decade}") for decade in range(8) for step in steps])
    offsets = series[(series >= lowest) & (series <= min(highest, _carrier(world) / 10))]
    if not offsets.size:
        world.scenario.document.fail(("settings",), "no offset lies between the lowest and the highest that it allows")
    return offsets


def named(stem: str, offsets: Floats, values: Floats) -> dict[str, float]:
    """As points of a spectrum, such as `phase_noise@1kHz`."""
    units = [(1e6, "MHz") if offset >= 1e6 else (1e3, "kHz") if offset >= 1e3 else (1, "Hz") for offset in offsets]
    points = zip(offsets.tolist(), units, values.tolist(), strict=True)
    return {f"{stem}@{offset / factor:.6g}{unit}": value for offset, (factor, unit), value in points}


def _carrier(world: World) -> float:
    standard = world.device("standard", NoiseStandard)
    (carrier,) = quantities(world, "carrier", "Hz", (0.0,))
    if carrier and carrier not in standard.bands:
        carriers = ", ".join(f"{each / 1e6:g}" for each in standard.bands)
        world.scenario.document.fail(("settings", "carrier"), f"the standard's carriers are {carriers} MHz")
    return carrier or standard.nearest(standard.reset_carrier)
