"""Jitter and Allan deviation of power laws, against quadrature, IEEE Std 1139 and allantools."""

import numpy as np
import pytest
from scipy import integrate

import simlab
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.physics.noise.fluctuations import PowerLaw
from simlab.physics.noise.stability import allan_deviation, jitter

CARRIER = 1e7


def single(power):
    return PowerLaw(tuple(1e-12 * (n == power) for n in range(5)))


@pytest.mark.parametrize("power", range(5))
def test_the_closed_forms_are_the_integrals(power):
    law, time, highest = single(power), 0.3, 17.0
    area = integrate.quad(lambda f: law(np.array(f)) * np.sin(np.pi * f * time) ** 4, 0, highest, epsabs=0, limit=200)[
        0
    ]
    assert allan_deviation(law, CARRIER, time, highest) / np.sqrt(area) == pytest.approx(2 / (np.pi * time * CARRIER))
    area = integrate.quad(lambda f: law(np.array(f)), 2.0, highest, epsabs=0)[0]
    assert jitter(law, CARRIER, 2.0, highest) * 2 * np.pi * CARRIER / np.sqrt(2 * area) == pytest.approx(1)


def test_the_variances_of_ieee_1139():
    time, highest, h = 0.1, 1e6, 2e-12 / CARRIER**2
    published = (
        3 * highest * h / (2 * np.pi * time) ** 2,
        (1.038 + 3 * np.log(2 * np.pi * highest * time)) * h / (2 * np.pi * time) ** 2,
        h / (2 * time),
        2 * np.log(2) * h,
        2 * np.pi**2 / 3 * time * h,
    )
    for power, variance in enumerate(published):
        assert allan_deviation(single(power), CARRIER, time, highest) ** 2 / variance == pytest.approx(1, abs=1e-4)


def test_the_measured_allan_deviation_is_what_allantools_finds_in_the_oscillator_s_phase():
    allantools = pytest.importorskip("allantools")
    changes, rate, samples, rng = {"settings.highest_offset": "1 kHz"}, 2000.0, 2**16, np.random.default_rng(5)
    trial = simlab.run("noise-phase-detector", seed=3, set=changes | {"settings.methods": "[]"})
    law = World(load_scenario("noise-phase-detector"), 3).devices["dut"].phase_noise
    amplitude = np.sqrt(2 * law(np.fft.rfftfreq(samples, 1 / rate)[1:]) * rate * samples / 4)
    found = []
    for _ in range(16):
        lines = amplitude * (rng.standard_normal(amplitude.size) + 1j * rng.standard_normal(amplitude.size))
        seconds = np.fft.irfft(np.append(0, lines)) / (2 * np.pi * CARRIER)
        found.append(allantools.oadev(seconds, rate, "phase", [0.01, 0.1])[1] ** 2)
    variances, errors = np.mean(found, axis=0), np.std(found, axis=0, ddof=1) / 4
    for name, variance, error in zip(("10ms", "100ms"), variances, errors, strict=True):
        result, true = trial.results[f"allan_deviation@{name}"], trial.truth[f"allan_deviation@{name}"]
        assert abs(true**2 - variance) < 4.5 * error < 0.1 * variance
        assert abs(result.value - np.sqrt(variance)) < 3 * result.u < 0.15 * result.value
