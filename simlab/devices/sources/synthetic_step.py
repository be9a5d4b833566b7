"""A step and an ideal digitiser in one, for testing waveform algorithms. It has no ports and takes no commands."""

from functools import cached_property

from simlab.devices.device import Device
from simlab.devices.figures import Figure, Variant
from simlab.physics.arrays import Floats
from simlab.physics.steps.synthetic import FAMILIES, SyntheticStep


class SyntheticSource(Device):
    """Its figures are the fields of `SyntheticStep`."""

    kind = "synthetic-step"

    family = Variant(FAMILIES)
    amplitude = Figure("V", limits=(1e-9, 1e6))
    transition_duration = Figure("s", limits=(1e-15, 1e6))
    samples_per_transition = Figure("1", limits=(1, 10_000))
    length = Figure("1", limits=(4, 1000))
    noise = Figure("1", "noise", limits=(0, 1))
    noise_memory = Figure("1", limits=(0, 10_000), default=0.0)
    bits = Figure("1", "quantisation", limits=(0, 32), default=0.0)

    @cached_property
    def record(self) -> tuple[Floats, Floats, dict[str, float]]:
        """Time, volts and the true parameters."""
        recipe = SyntheticStep(
            self.family,
            self.amplitude,
            self.transition_duration,
            self.samples_per_transition,
            self.length,
            self.noise,
            self.noise_memory,
            round(self.bits),
        )
        return recipe.draw(self.site.seed)
