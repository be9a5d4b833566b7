"""What a customer's system reads too high by, and whether that is within its owner's claim at every offset."""

import numpy as np

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.calibrations.noise import truth as noise_standard
from simlab.devices.noise.noise_test_set import NoiseSystem
from simlab.scpi.errors import ScpiError

UNITS = noise_standard.UNITS | {"phase_noise_error": "dB", "amplitude_noise_error": "dB", "conforms": "pass/fail"}


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """An error includes the system's floor, and what leaks in of the other kind of noise."""
    customer, offsets = world.device("customer", NoiseSystem), noise_standard.offsets_of(world)
    signal, level = noise_standard.signal_in_use(world), noise_standard.true_level(world, offsets)
    errors: dict[str, float] = {}
    for stem, phase in (("phase_noise_error", True), ("amplitude_noise_error", False)):
        try:
            reading = customer.expected(phase, offsets, signal)
        except ScpiError as error:
            world.scenario.document.fail(("instruments", "customer"), f"it cannot measure: {error.detail}")
        errors |= noise_standard.named(stem, offsets, 10 * np.log10(np.maximum(reading, 1e-30) / level))
    conforms = max(map(abs, errors.values())) <= customer.claimed_uncertainty
    return (
        {name: value for name, (value, _) in noise_standard.truth(world).items()}
        | errors
        | {"conforms": float(conforms)}
    )
