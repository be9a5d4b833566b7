"""The circuit of a two-diode sampler, from which its aperture and its kick-out pulse both follow (TN 1470 §2.1, §2.3).

The input line is terminated, so the diodes see 25 Ω. Each is a series resistance, then a junction (a conductance and a
capacitance in parallel), then a hold capacitor. A strobe drives the junctions from reverse bias into conduction. For
small signals the circuit is linear, with coefficients that vary in time.

Lengths of time are in picoseconds and capacitances in picofarads, for a sampler of 80 GHz. A head stretches the result.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import wrightomega

from simlab.physics.arrays import Complexes, Floats

LINE = 25.0  # Ω: the source and the termination in parallel
STEP = 0.125
TIME = np.arange(-80, 81) * STEP  # the borders of the steps

_THERMAL_VOLTAGE = 0.03  # V, with the ideality factor
_KNEE = 0.65  # V, at which a junction carries a milliampere
_BUILT_IN = 0.85  # V
_BIAS = 1.5  # V, in reverse
_STROBE_WIDTH = 2.0  # the standard deviation of the strobe, on average over its two sides
_STROBE_SOURCE = 25.0  # Ω
_TRANSFORM = 4096
_FREQUENCY = np.arange(_TRANSFORM // 10) / (_TRANSFORM * STEP)  # to 800 GHz
_WEAKEST = 0.003  # a null of the aperture is not inverted below this


@dataclass(frozen=True, eq=False)
class DiodeSampler:
    """One sampler's circuit, solved when it is first asked for a waveform."""

    drive: float  # V: the strobe's peak above the reverse bias
    skew: float  # the strobe's fall time over its rise time
    resistance: float  # Ω, in series with each junction
    capacitance: float  # of a junction at zero bias
    hold: float  # of each hold capacitor
    imbalance: float  # V: how much harder the strobe drives one diode than the other

    def junctions(self, time: Floats) -> tuple[Floats, Floats, Floats]:
        """The strobe's current, and each junction's conductance and capacitance: all (2, instants)."""
        width = 2 * _STROBE_WIDTH / (1 + self.skew) * np.where(time > 0, self.skew, 1.0)
        peaks = _BIAS + self.drive + self.imbalance * np.array([[0.5], [-0.5]])
        volts, loop = peaks * np.exp(-((time / width) ** 2) / 2) - _BIAS, self.resistance + _STROBE_SOURCE
        # An exponential junction behind a resistance has a closed form in Wright's ω function.
        exponent = (volts - _KNEE) / _THERMAL_VOLTAGE + math.log(1e-3 * loop / _THERMAL_VOLTAGE)
        current = _THERMAL_VOLTAGE / loop * wrightomega(exponent).real
        depleted = np.maximum(1 - (volts - current * loop) / _BUILT_IN, 0.25)
        return current, current / _THERMAL_VOLTAGE, self.capacitance / np.sqrt(depleted)

    @cached_property
    def _junctions(self) -> tuple[Floats, Floats, Floats]:
        return self.junctions(TIME[1:] - STEP / 2)

    @cached_property
    def kick_out(self) -> Floats:
        """The current into the line in each step, with one volt on both hold capacitors."""
        _, conductance, capacitance = self._junctions
        # A capacitance that changes under a voltage pumps a current of its own.
        return self._discharge(conductance + np.gradient(capacitance, STEP, axis=1), capacitance)

    @cached_property
    def aperture(self) -> Floats:
        """The impulse response: the charge that stays on the hold capacitors, by the age of the input.

        By reciprocity it is the discharge of the adjoint circuit, in which time runs backwards and nothing is pumped.
        """
        _, conductance, capacitance = self._junctions
        return self._discharge(conductance[:, ::-1], capacitance[:, ::-1])

    @cached_property
    def leak(self) -> Floats:
        """The volts that the strobe puts on the line, since the two diodes' currents do not cancel."""
        return np.asarray(LINE * (self._junctions[0][0] - self._junctions[0][1]))

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The aperture's centre and its standard deviation."""
        weights, time = self.aperture / self.aperture.sum(), TIME[1:] - STEP / 2
        centre = float(weights @ time)
        return centre, math.sqrt(float(weights @ (time - centre) ** 2))

    @cached_property
    def transfer(self) -> tuple[Floats, Complexes]:
        """Frequencies, and the aperture's transfer function: 1 at DC, and without delay."""
        spectrum = self._spectrum(self.aperture)
        return _FREQUENCY, spectrum / spectrum[0].real

    @cached_property
    def sent(self) -> tuple[tuple[Floats, Complexes], tuple[Floats, Complexes]]:
        """The spectra of the kick-out, of unit area, and of the leak, each over the aperture's transfer function."""
        transfer, kick_out = self.transfer[1], self._spectrum(self.kick_out)
        inverse = transfer.conj() * (1 + _WEAKEST**2) / (np.abs(transfer) ** 2 + _WEAKEST**2)
        return (_FREQUENCY, kick_out / kick_out[0].real * inverse), (_FREQUENCY, self._spectrum(self.leak) * inverse)

    def _spectrum(self, waveform: Floats) -> Complexes:
        """With time counted from the aperture's centre."""
        turn = np.exp(2j * np.pi * (self.moments[0] - TIME[0] - STEP / 2) * _FREQUENCY)
        return np.asarray(np.fft.rfft(waveform, _TRANSFORM)[: _FREQUENCY.size] * turn * STEP)

    def _discharge(self, conductance: Floats, capacitance: Floats) -> Floats:
        """By the implicit midpoint rule, in which each diode is a voltage behind a resistance for one step."""
        junction = 1 / (2 * capacitance / STEP + conductance)
        kept, charging = junction * capacitance * (2 / STEP), STEP / self.hold
        branch = 1 / (self.resistance + junction + charging / 2)
        shared = LINE / (1 + LINE * branch.sum(axis=0))
        v1 = v2 = -1.0
        held1 = held2 = 1.0
        currents = []
        for r1, r2, k1, k2, g1, g2, r in np.vstack([junction, kept, branch, shared]).T.tolist():
            e1, e2 = k1 * v1 + held1, k2 * v2 + held2
            line = r * (e1 * g1 + e2 * g2)
            i1, i2 = (line - e1) * g1, (line - e2) * g2
            v1, v2 = 2 * (k1 * v1 + r1 * i1) - v1, 2 * (k2 * v2 + r2 * i2) - v2
            held1, held2 = held1 + charging * i1, held2 + charging * i2
            currents.append(line)
        return np.asarray(np.array(currents) / LINE)
