"""What is peculiar to a real-time oscilloscope: its response, its trigger's view of a signal, its interpolation."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from simlab.physics.arrays import Floats
from simlab.physics.signals import Crossing, Pulses, Signal, Sine
from simlab.physics.steps.edges import Edge, Transient
from simlab.physics.steps.parameters import solve

TAPS = 16  # samples that one interpolated point is made of

_PHASES = 4096
_GRID = np.linspace(0.0, 1.0, 129)
_ROUNDING = 0.15  # of the flat response's corner, in radians: keeps its spectrum finite


def bandwidth_of(response: Edge, near: float) -> float:
    """Where the magnitude first falls to 1/√2 of that at DC."""
    return falls_to(response, math.sqrt(0.5), near)


def falls_to(response: Edge, level: float, near: float) -> float:
    """Where the magnitude first falls to a level, which must be below three times the frequency `near`."""
    frequency = 3 * near * _GRID
    after = int((np.abs(response.spectrum(frequency)) < level).argmax())
    bracket = frequency[after - 1 : after], frequency[after : after + 1]
    return float(solve(lambda f: -np.abs(response.spectrum(f)), np.array([-level]), *bracket)[0])


def flat_response(bandwidth: float, order: int) -> Edge:
    """Maximally flat (Butterworth), as digital filters make a fast oscilloscope: its step overshoots and rings."""
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    transients = []
    for index, pole in enumerate(poles[: (order + 1) // 2].tolist()):
        residue = complex(1 / (pole * np.prod(pole - np.delete(poles, index))))
        real = 2 * index + 1 == order
        transients.append(Transient(residue.real, -1.0) if real else Transient(2 * residue, pole))
    edge = Edge(_ROUNDING, transients=tuple(transients))
    return edge.stretched(bandwidth_of(edge, 1 / (2 * math.pi)) / bandwidth)


def low_pass(corner: float) -> Edge:
    """Of first order."""
    return Edge(0.0, transients=(Transient(-1.0, -2 * math.pi * corner),))


@dataclass(frozen=True, eq=False)
class Survey:
    """One period of a signal, sampled so that no pulse is missed."""

    signal: Signal
    time: Floats
    volts: Floats

    @classmethod
    def of(cls, signal: Signal) -> "Survey":
        time = _GRID * (signal.period if math.isfinite(signal.period) else 1.0)
        if isinstance(signal, Pulses):
            edge = signal.time_scale * (48 * _GRID - 8)
            time = signal.start + np.sort(np.r_[time - (signal.period - signal.width) / 2, edge, edge + signal.width])
        elif (own := getattr(signal, "survey_times", None)) is not None:  # it knows where its detail lies
            time = own
        return cls(signal, time, signal(time))

    @property
    def mean(self) -> float:
        return float(np.diff(self.time) @ (self.volts[1:] + self.volts[:-1]) / 2 / (self.time[-1] - self.time[0]))

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        """Unlike a signal's own `crossing`, this is after everything in its path."""
        sign = 1.0 if rising else -1.0
        time, excess = self.time, sign * (self.volts - level)
        while True:
            passes = (excess[:-1] < 0) & (excess[1:] >= 0)
            if not passes.any():
                return None
            index = int(passes.argmax())
            step, rise = float(time[index + 1] - time[index]), float(excess[index + 1] - excess[index])
            if step < self.signal.time_scale / 15:
                return Crossing(float(time[index] - excess[index] * step / rise), rise / step)
            ends = excess[index], excess[index + 1]
            time = time[index] + step * _GRID
            excess = sign * (self.signal(time) - level)
            excess[0], excess[-1] = ends  # rounding must not lose the bracket


def excursion(signal: Signal) -> tuple[float, float]:
    """Its lowest and highest voltage."""
    if isinstance(signal, Sine) and len(signal.phasors) == 1:
        return -abs(signal.phasors[0]), abs(signal.phasors[0])
    volts = Survey.of(signal).volts
    return float(volts.min()), float(volts.max())


def interpolated(samples: Floats, position: Floats) -> Floats:
    """Windowed sin(x)/x, at positions counted in samples, which must keep `TAPS`/2 from either end."""
    index, phase = np.divmod(np.rint(position * _PHASES).astype(np.intp), _PHASES)
    windows = np.lib.stride_tricks.sliding_window_view(samples, TAPS)[index - (TAPS // 2 - 1)]
    return np.asarray(np.einsum("ij,ij->i", windows, _kernel()[phase]))


@cache
def _kernel() -> Floats:
    distance = np.arange(_PHASES)[:, None] / _PHASES + (TAPS // 2 - 1) - np.arange(TAPS)
    weights = np.sinc(distance) * np.i0(10 * np.sqrt(1 - (2 * distance / TAPS) ** 2))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
