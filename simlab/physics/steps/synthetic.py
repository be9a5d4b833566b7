"""A step sampled by an ideal digitiser, with nothing between them: the plainest test of a waveform algorithm."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simlab.physics.arrays import Floats
from simlab.physics.randomness import Streams
from simlab.physics.steps.edges import Edge, Transient
from simlab.physics.steps.parameters import step_parameters, transition_duration
from simlab.physics.steps.shapes import gaussian_edge

FAMILIES = ("gaussian", "exponential", "ringing", "slew-limited")
_CORNER = 1e-3  # of the transition duration: an Edge needs some rounding, and this is far below a sample
_PLAIN = {
    "gaussian": gaussian_edge(1.0),
    "exponential": Edge(_CORNER, transients=(Transient(-1.0, -math.log(9)),)),
    "slew-limited": Edge(_CORNER, ramp=1.25),
}


@dataclass(frozen=True)
class SyntheticStep:
    """A recipe. The polarity, offset, sampling phase, damping and converter range differ from world to world."""

    family: str = "gaussian"
    amplitude: float = 0.25
    transition_duration: float = 100e-12
    samples_per_transition: float = 10.0
    length: float = 20.0  # of the record, in transition durations. The edge comes 30 % of the way in.
    noise: float = 0.005  # rms, as a fraction of the amplitude
    noise_memory: float = 0.0  # its correlation time, in samples
    bits: int = 0  # 0 for no quantisation

    def draw(self, seed: int) -> tuple[Floats, Floats, dict[str, float]]:
        """One world's time, volts and true parameters."""
        streams = Streams(seed, "synthetic")
        family, rising = self.family, streams.uniform("polarity") < 0.5
        # A second-order response overshoots by 25 % at a damping of 0.4, and by 5 % at 0.7.
        edge, unit_truth = _unit_edge(family, 0.4 + 0.3 * streams.uniform("damping") * (family == "ringing"), rising)
        count = round(self.length * self.samples_per_transition)
        # The interval is no simple fraction of the edge, as it is not on a bench.
        interval = (1 - 0.05 * streams.uniform("interval")) / self.samples_per_transition
        scaled = (np.arange(count) - streams.uniform("phase") - 0.3 * count) * interval
        low = self.amplitude * (streams.uniform("offset") - 0.75)
        step = edge(scaled)
        volts = low + self.amplitude * ((step if rising else 1 - step) + self._noise(streams, count))
        if self.bits:
            # The step fills 50 to 65 % of the converter's range, which leaves room for overshoot and noise.
            code = self.amplitude / (0.5 + 0.15 * streams.uniform("range")) / 2**self.bits
            volts = code * np.rint(volts / code)
        truth = {
            "low_state": low,
            "high_state": low + self.amplitude,
            "amplitude": self.amplitude if rising else -self.amplitude,
            **{
                name: abs(value) * (self.transition_duration if "duration" in name else 1) for name, value in unit_truth
            },
        }
        return np.arange(count, dtype=np.float64) * (interval * self.transition_duration), volts, truth

    def _noise(self, streams: Streams, count: int) -> Floats:
        white = self.noise * streams.generator("noise").standard_normal(count)
        if not self.noise_memory:
            return white
        from scipy.signal import lfilter

        kept = math.exp(-1 / self.noise_memory)
        white[1:] *= math.sqrt(1 - kept**2)  # the first sample already has the stationary variance
        return np.asarray(lfilter([1.0], [1.0, -kept], white))


@lru_cache(maxsize=4096)
def _unit_edge(family: str, damping: float, rising: bool) -> tuple[Edge, tuple[tuple[str, float], ...]]:
    if family == "ringing":
        frequency = math.sqrt(1 - damping**2)
        edge = Edge(_CORNER, transients=(Transient(complex(-1, damping / frequency), complex(-damping, frequency)),))
        edge = edge.stretched(1 / transition_duration(edge))
    else:
        edge = _PLAIN[family]
    return edge, tuple(step_parameters(edge, rising).items())
