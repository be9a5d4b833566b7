"""A step and an ideal digitiser in one, for testing waveform algorithms. It has no ports and takes no commands."""

from functools import cached_property

from simlab.devices.device import Device
from simlab.devices.figures import Figure, Variant
from simlab.errors import ScenarioError
from simlab.physics.arrays import Floats
from simlab.physics.steps.synthetic import FAMILIES, SyntheticStep

_MOST_SAMPLES = 10_000_000


class _Effect(Figure):
    """A figure that released benches did not have. At its default it leaves them, and their digests, as they were."""

    added = True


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
    filtered_noise = _Effect("1", "filtered_noise", limits=(0, 1), default=0.0)
    flicker_noise = _Effect("1", "flicker_noise", limits=(0, 1), default=0.0)
    hum = _Effect("1", "hum", limits=(0, 1), default=0.0)
    hum_cycles = _Effect("1", limits=(0.01, 10_000), default=1.0)
    tail = _Effect("1", "tail", limits=(-0.3, 0.3), default=0.0)
    tail_length = _Effect("1", limits=(0.1, 10_000), default=30.0)
    skin_tail = _Effect("1", "tail", limits=(0, 0.1), default=0.0)
    repeats = _Effect("1", limits=(1, 1000), default=1.0)
    trigger_jitter = _Effect("1", "trigger_jitter", limits=(0, 2), default=0.0)

    @cached_property
    def record(self) -> tuple[Floats, Floats, dict[str, float]]:
        """Time, volts and the true levels, durations and aberrations."""
        time, volts, truth = self.recipe.draw(self.site.seed)
        return time, volts, {name: value for name, value in truth.items() if "instant" not in name}

    @cached_property
    def recipe(self) -> SyntheticStep:
        recipe = SyntheticStep(
            self.family,
            self.amplitude,
            self.transition_duration,
            self.samples_per_transition,
            self.length,
            self.noise,
            self.noise_memory,
            round(self.bits),
            self.filtered_noise,
            self.flicker_noise,
            self.hum,
            self.hum_cycles,
            self.tail,
            self.tail_length,
            self.skin_tail,
            round(self.repeats),
            self.trigger_jitter,
        )
        if (size := recipe.repeats * recipe.length * recipe.samples_per_transition) > _MOST_SAMPLES:
            raise ScenarioError(f"the synthetic repeats hold {size:,.0f} samples, and the limit is {_MOST_SAMPLES:,}")
        return recipe
