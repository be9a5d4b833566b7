"""Drawn spectra against time-domain records through scipy.signal.welch."""

import numpy as np
import pytest
from scipy import signal, stats

from simlab.physics.noise.periodogram import FLAT_TOP, HANN, UNIFORM, Averager, leakage
from simlab.physics.noise.spectra import Band, Path, Spectrum, modulation_noise

WINDOWS = {"flattop": FLAT_TOP, "hann": HANN, "boxcar": UNIFORM}
SAMPLES, TRACES, SIGMAS = 128, 400, 4.5


@pytest.mark.parametrize(
    ("name", "bandwidth", "scalloping"), [("flattop", 3.77, 0.01), ("hann", 1.5, 1.42), ("boxcar", 1.0, 3.92)]
)
def test_noise_bandwidth_and_scalloping(name, bandwidth, scalloping):
    window, samples = WINDOWS[name], signal.get_window(name, 4096)
    assert window.noise_bandwidth == pytest.approx(4096 * (samples**2).sum() / samples.sum() ** 2, rel=1e-9)
    assert window.noise_bandwidth == pytest.approx(bandwidth, abs=0.005)
    assert -10 * np.log10(1 - window.scalloping) == pytest.approx(scalloping, abs=0.005)


@pytest.mark.parametrize("records", [1, 5, 24])
@pytest.mark.parametrize("name", WINDOWS)
def test_drawn_traces_are_distributed_as_welch_s(name, records):
    window, rng, position, power = WINDOWS[name], np.random.default_rng(1), 20.3, 0.3
    time = np.arange(records * SAMPLES) / SAMPLES
    tone = np.sqrt(2 * power) * np.cos(2 * np.pi * (position * time + rng.random((TRACES, 1))))
    volts = tone + rng.standard_normal(tone.shape)
    _, brute = signal.welch(volts, SAMPLES, name, SAMPLES, 0, detrend=False, scaling="spectrum")
    average, noise = Averager(rng), np.full(65, 2 / SAMPLES * window.noise_bandwidth)
    drawn = np.array([average(power * leakage(window, position, 65), noise, window, records) for _ in range(TRACES)])

    for line in (20, 21, 23, 45):
        assert stats.ks_2samp(brute[:, line], drawn[:, line]).pvalue > 1e-4
    for first, lag in ((20, 1), (36, 1), (36, 2), (36, 4)):
        # Each trace gives one independent value of the covariance, averaged over the bins that hold only noise.
        bins = np.arange(first, first + (1 if first == 20 else 20))
        deviations = [traces - traces.mean(axis=0) for traces in (brute, drawn)]
        one, other = ((each[:, bins] * each[:, bins + lag]).mean(axis=1) for each in deviations)
        assert abs(one.mean() - other.mean()) < SIGMAS * np.hypot(stats.sem(one), stats.sem(other))


def test_ten_thousand_averages_scatter_by_one_percent_and_keep_hann_s_correlation():
    average = Averager(np.random.default_rng(2))
    trace = average(np.zeros(40_000), np.ones(40_000), HANN, 10_000)
    error = np.sqrt(2 / trace.size)  # about half of the bins are independent
    assert trace.mean() == pytest.approx(1, abs=SIGMAS * 0.01 * error)
    assert trace.std() == pytest.approx(0.01, rel=SIGMAS * error)
    assert np.corrcoef(trace[1:], trace[:-1])[0, 1] == pytest.approx(4 / 9, abs=SIGMAS * error)


def test_a_beat_at_snr_1000_scatters_by_0_45_percent_in_the_time_domain():
    """SP 250-90 eq. 34 would have 0.014 %."""
    rng, size, records = np.random.default_rng(3), 32, 100
    tone = np.sqrt(2 * 1000 * 2 / size) * np.cos(2 * np.pi * 8 * np.arange(records * size) / size)
    volts = tone + rng.standard_normal((TRACES, tone.size))
    beats = signal.welch(volts, size, "boxcar", size, 0, detrend=False, scaling="spectrum")[1][:, 8]
    assert beats.std() / beats.mean() == pytest.approx(0.00447, rel=SIGMAS / np.sqrt(2 * TRACES))


def test_demodulated_pm_and_am_equal_each_other_and_equation_16():
    rng, size, carrier, ohms = np.random.default_rng(4), 2**18, 0.25, 50
    band = Band(carrier, 0.2, ripple=1.0, phase=1.0, tilt=3.0)  # plainly unequal sidebands
    output = Spectrum(((carrier, 1.0),), ((1e-5, band),), Path())
    time, frequency = np.arange(size), np.fft.rfftfreq(size)
    shaping = np.sqrt(ohms * output.density(frequency) / 2)
    volts = np.sqrt(2 * ohms) * np.cos(2 * np.pi * carrier * time)
    volts += np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * shaping)

    envelope = signal.hilbert(volts) * np.exp(-2j * np.pi * carrier * time)
    amplitude = np.abs(envelope) / np.abs(envelope).mean() - 1
    offsets, densities = signal.welch(np.array([np.angle(envelope), amplitude]), nperseg=512, noverlap=0)
    pm, am = densities[:, 3:43] / 2 / modulation_noise(output, offsets[3:43])
    error = 1 / np.sqrt(size / 512)
    for found, expected, scatter in ((pm, 1, error), (am, 1, error), (pm, am, np.sqrt(2) * error)):
        assert np.abs(found - expected).max() < SIGMAS * scatter
        assert abs(np.mean(found - expected)) < SIGMAS * scatter / np.sqrt(pm.size / 2)
