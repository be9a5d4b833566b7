"""The two-diode circuit, against a general-purpose solver of its own equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simlab.physics.sampler.aperture import sampler_response
from simlab.physics.sampler.diodes import LINE, STEP, TIME, DiodeSampler

CIRCUIT = DiodeSampler(drive=1.2, skew=1.4, resistance=12.0, capacitance=0.012, hold=0.5, imbalance=0.04)
MIDDLES = TIME[1:] - STEP / 2
FINE = np.linspace(TIME[0], TIME[-1], 4001)
_, CONDUCTANCE, CAPACITANCE = CIRCUIT.junctions(FINE)


def solved(source, held):
    """The line's voltage at each step, and the charge that has passed the junctions. The state is all four charges."""

    def at(table, t):
        return np.array([np.interp(t, FINE, row) for row in table])

    def currents(t, charges):
        behind = charges[:2] / at(CAPACITANCE, t) + charges[2:] / CIRCUIT.hold
        resistances = CIRCUIT.resistance * np.eye(2) + LINE
        return np.linalg.solve(resistances, source(t) - behind)

    def change(t, charges):
        current = currents(t, charges)
        return np.append(current - at(CONDUCTANCE, t) * charges[:2] / at(CAPACITANCE, t), current)

    start = held * np.append(-CAPACITANCE[:, 0], [CIRCUIT.hold] * 2)
    done = solve_ivp(change, TIME[[0, -1]], start, "LSODA", MIDDLES, rtol=1e-6, atol=1e-9, max_step=0.5)
    line = np.array([-LINE * currents(t, charges).sum() for t, charges in zip(done.t, done.y.T, strict=True)])
    return line, float(done.y[2:, -1].sum() - done.y[:2, -1].sum())


def test_the_kick_out_is_the_discharge_of_the_hold_capacitors():
    line, _ = solved(lambda t: 0.0, 1.0)
    assert np.cumsum(LINE * CIRCUIT.kick_out) == pytest.approx(np.cumsum(line), abs=0.02 * line.sum())


@pytest.mark.parametrize("centre", [-2.5, -1.0, 1.0])
def test_the_aperture_gives_the_charge_that_a_short_pulse_leaves(centre):
    def pulse(t):
        return np.exp(-((t - centre) ** 2) / 0.5)

    _, charge = solved(pulse, 0.0)
    assert STEP * CIRCUIT.aperture @ pulse(-MIDDLES) == pytest.approx(charge, abs=0.01 * STEP * CIRCUIT.aperture.sum())


def test_the_two_are_the_same_only_with_an_even_strobe_and_no_junction_capacitance():
    ideal = DiodeSampler(1.2, 1.0, 12.0, 1e-7, 0.5, 0.0)
    assert ideal.kick_out == pytest.approx(ideal.aperture, abs=1e-3 * ideal.aperture.max())
    assert not ideal.leak.any()
    assert np.abs(CIRCUIT.kick_out - CIRCUIT.aperture).max() > 0.1 * CIRCUIT.aperture.max()
    assert CIRCUIT.leak.max() == pytest.approx(LINE * CIRCUIT.imbalance / (CIRCUIT.resistance + 25), rel=0.1)


def test_a_heads_response_has_its_bandwidth_and_keeps_its_shape_when_it_is_stretched():
    response = sampler_response(np.random.default_rng(1), CIRCUIT, 50e9, 0.15, 0.01, 0.01)
    frequency = np.array([0.0, 50e9])
    assert np.abs(response.spectrum(frequency)) == pytest.approx([1, 0.5**0.5], abs=1e-4)
    assert response.stretched(2).spectrum(frequency / 2) == pytest.approx(response.spectrum(frequency))
