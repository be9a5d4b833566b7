"""Drawn cross-spectra against time-domain records through scipy.signal.csd."""

import numpy as np
import pytest
from scipy import signal, stats

from simlab.physics.noise.cross_spectra import Spectra, averaged
from simlab.physics.noise.periodogram import HANN, leakage

SAMPLES, BINS, TRACES = 64, 33, 300
UNIT = np.full(BINS, 2 / SAMPLES * HANN.noise_bandwidth)  # in each bin, of white noise with unit variance
SILENT = Spectra(0 * UNIT, 0 * UNIT, 0j * UNIT)


def draws(tones, noise, records, count, rng):
    return [
        np.array(part) for part in zip(*(averaged(tones, noise, HANN, records, rng) for _ in range(count)), strict=True)
    ]


@pytest.mark.parametrize("records", [1, 6, 24])
def test_drawn_traces_are_distributed_as_scipy_s(records):
    """The channels share noise with a negative sign, and a tone that the second has 1 rad later."""
    rng, position, power = np.random.default_rng(2), 10.3, 0.2
    angle = 2 * np.pi * (position * np.arange(records * SAMPLES) / SAMPLES + rng.random((TRACES, 1)))
    shared, first, second = rng.standard_normal((3, *angle.shape))
    x = np.sqrt(2 * power) * np.cos(angle) + shared + first
    y = np.sqrt(2 * power) * np.cos(angle - 1) - 0.5 * shared + 2 * second
    options = {"nperseg": SAMPLES, "noverlap": 0, "detrend": False, "scaling": "spectrum"}
    brute = [signal.csd(*pair, SAMPLES, "hann", **options)[1] for pair in ((x, x), (y, y), (x, y))]
    line = power * leakage(HANN, position, BINS)
    noise = Spectra(2 * UNIT, 4.25 * UNIT, -0.5 * UNIT + 0j)
    drawn = draws(Spectra(line, line, line * np.exp(-1j)), noise, records, TRACES, rng)

    def statistics(first, second, cross):
        coherence = np.abs(cross) ** 2 / (first * second).real
        neighbours = cross.real - np.roll(cross.real, 1, axis=1)  # which the window correlates
        return first.real, second.real, cross.real, cross.imag, np.abs(cross), neighbours, coherence.round(9)

    for real, model in zip(statistics(*brute), statistics(*drawn), strict=True):
        for at in (10, 11, 24):
            assert stats.ks_2samp(real[:, at], model[:, at]).pvalue > 1e-4


@pytest.mark.parametrize("records", [100, 100_000])
def test_what_the_channels_do_not_share_falls_as_the_root_of_the_averages(records):
    """The real part has no bias. The magnitude is Rayleigh distributed, with a mean of √(π/4N)."""
    *_, cross = draws(SILENT, Spectra(UNIT, UNIT, 0j * UNIT), records, 400, np.random.default_rng(3))
    cross = cross[:, ::6].ravel() / UNIT[0] * np.sqrt(records)  # bins so far apart are independent
    error = 4.5 / np.sqrt(cross.size)
    assert cross.real.mean() == pytest.approx(0, abs=error * np.sqrt(0.5))
    assert cross.real.std() == pytest.approx(np.sqrt(0.5), rel=error * np.sqrt(0.5))
    assert np.abs(cross).mean() == pytest.approx(np.sqrt(np.pi) / 2, abs=error * np.sqrt(1 - np.pi / 4))


def test_many_averages_draw_no_more_variates_than_few():
    states = []
    for records in (20, 100_000):
        averaged(SILENT, Spectra(UNIT, UNIT, 0j * UNIT), HANN, records, rng := np.random.default_rng(4))
        states.append(rng.bit_generator.state)
    assert states[0] == states[1]
