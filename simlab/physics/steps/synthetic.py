"""A step sampled by an ideal digitiser, with nothing between them: the plainest test of a waveform algorithm."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from simlab.physics.arrays import Floats
from simlab.physics.randomness import Streams
from simlab.physics.signals import Pulses
from simlab.physics.steps.edges import Edge, Transient
from simlab.physics.steps.parameters import instants, step_parameters, transition_duration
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
    filtered_noise: float = 0.0  # rms of noise that has passed a Gaussian filter as fast as the edge
    flicker_noise: float = 0.0  # rms of 1/f noise within the record
    hum: float = 0.0  # the peak of a sine
    hum_cycles: float = 1.0  # in one record, give or take 25 %
    tail: float = 0.0  # the part of the step that arrives exponentially
    tail_length: float = 30.0  # its time constant, in transition durations
    skin_tail: float = 0.0  # the part that skin effect still holds back after one transition duration
    repeats: int = 1
    trigger_jitter: float = 0.0  # rms shift of each repeat, in transition durations

    def draw(self, seed: int) -> tuple[Floats, Floats, dict[str, float]]:
        """One world's time, volts and true parameters. Volts are (samples,), or (repeats, samples) for several."""
        streams = Streams(seed, "synthetic")
        edge, middle, unit_truth, rising, low, interval, scaled = self._world(streams)
        count = scaled.size
        shifts = self.trigger_jitter * streams.generator("trigger_jitter").standard_normal((self.repeats, 1))
        step = edge((scaled - shifts).ravel()).reshape(self.repeats, count)
        noise = self._noise(streams, count) + self._slow_noise(streams, count, interval)
        volts = low + self.amplitude * ((step if rising else 1 - step) + noise)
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
            "reference_instant_50": (middle - float(scaled[0])) * self.transition_duration,
        }
        time = np.arange(count, dtype=np.float64) * (interval * self.transition_duration)
        return time, volts if self.repeats > 1 else volts[0], truth

    def signal(self, seed: int) -> Pulses:
        """The continuous step of that world, on the record's time axis in transition durations, up to its end."""
        edge, _, _, rising, low, _, scaled = self._world(Streams(seed, "synthetic"))
        baseline, amplitude = (low, self.amplitude) if rising else (low + self.amplitude, -self.amplitude)
        return Pulses(baseline, amplitude, edge, _PLAIN["slew-limited"], -scaled[0], scaled[-1] + 0.7, 1e9, "")

    def _world(self, streams: Streams) -> tuple[Edge, float, tuple[tuple[str, float], ...], bool, float, float, Floats]:
        """The edge, its middle, parameters and polarity; the low level; the interval and instants, in durations."""
        family, rising = self.family, streams.uniform("polarity") < 0.5
        # A second-order response overshoots by 25 % at a damping of 0.4, and by 5 % at 0.7.
        damping = 0.4 + 0.3 * streams.uniform("damping") * (family == "ringing")
        unit = _unit_edge(family, damping, rising, self.tail, self.tail_length, self.skin_tail)
        count = round(self.length * self.samples_per_transition)
        # The interval is no simple fraction of the edge, as it is not on a bench.
        interval = (1 - 0.05 * streams.uniform("interval")) / self.samples_per_transition
        scaled = (np.arange(count, dtype=np.float64) - streams.uniform("phase") - 0.3 * count) * interval
        return *unit, rising, self.amplitude * (streams.uniform("offset") - 0.75), interval, scaled

    def _noise(self, streams: Streams, count: int) -> Floats:
        white = self.noise * streams.generator("noise").standard_normal((self.repeats, count))
        if not self.noise_memory:
            return white
        from scipy.signal import lfilter

        kept = math.exp(-1 / self.noise_memory)
        white[:, 1:] *= math.sqrt(1 - kept**2)  # the first sample already has the stationary variance
        return np.asarray(lfilter([1.0], [1.0, -kept], white))

    def _slow_noise(self, streams: Streams, count: int, interval: float) -> Floats:
        """Filtered noise, 1/f noise and hum. Noise is cut from a longer stretch, so that it is not periodic."""
        total = np.zeros((self.repeats, count))
        length = 4 * count + 16 * math.ceil(1 / interval)
        frequency = np.fft.rfftfreq(length, interval)[1:]  # in cycles a transition duration
        for name, rms in (("filtered_noise", self.filtered_noise), ("flicker_noise", self.flicker_noise)):
            if not rms:
                continue
            if name == "filtered_noise":
                gain = np.exp(-2 * (math.pi * _PLAIN["gaussian"].sigma * frequency) ** 2)
                gain = np.append(1.0, gain) / math.sqrt((1 + 2 * gain @ gain) / length)
            else:
                seen = 1 - np.sinc(frequency * interval * count) ** 2  # the rest only moves the record's mean
                gain = np.append(0.0, frequency**-0.5) / math.sqrt(2 * seen @ (1 / frequency) / length)
            white = streams.generator(name).standard_normal((self.repeats, length))
            total += rms * np.fft.irfft(np.fft.rfft(white) * gain, length)[:, :count]
        if self.hum:
            cycles = self.hum_cycles * (0.75 + 0.5 * streams.uniform("hum_cycles"))
            phases = streams.generator("hum").uniform(size=(self.repeats, 1))
            total += self.hum * np.sin(2 * math.pi * (phases + cycles * np.arange(count) / count))
        return total


@dataclass(frozen=True)
class _Tailed(Edge):
    """An edge of which a part arrives late: exponentially, or as the inverse square root of time."""

    tail: float = 0.0
    tail_length: float = 1.0
    skin_tail: float = 0.0

    def __call__(self, time: Floats) -> Floats:
        since = np.maximum(time, 0.0)
        held = self.tail * np.exp(-since / self.tail_length) + self.skin_tail / (1 / 16 + since**2) ** 0.25
        return np.asarray(super().__call__(time) * (1 - held))

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Far enough for the search of the true parameters, which ends at the state boundary."""
        first, last = Edge(self.sigma, self.ramp, self.transients).extent
        return first, last + 6 * self.tail_length * bool(self.tail) + (200 * self.skin_tail) ** 2


@lru_cache(maxsize=4096)
def _unit_edge(
    family: str, damping: float, rising: bool, tail: float, tail_length: float, skin_tail: float
) -> tuple[Edge, float, tuple[tuple[str, float], ...]]:
    """The edge, its 50 % instant and its parameters. Without tails it lasts 1 from 10 % to 90 %."""
    if family == "ringing":
        frequency = math.sqrt(1 - damping**2)
        edge = Edge(_CORNER, transients=(Transient(complex(-1, damping / frequency), complex(-damping, frequency)),))
        edge = edge.stretched(1 / transition_duration(edge))
    else:
        edge = _PLAIN[family]
    if tail or skin_tail:
        edge = _Tailed(edge.sigma, edge.ramp, edge.transients, tail, tail_length, skin_tail)
    return edge, instants(edge, (0.5,))[0], tuple(step_parameters(edge, rising).items())
