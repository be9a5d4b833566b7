import math
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from calcore import InputError
from calcore.formats.corrected_waveform import CorrectedWaveform, read_corrected_waveform
from calcore.procedures import pulse
from simlab.calibrations.pulse.bands import judge_bands

FIXTURE = Path(__file__).parents[2] / "fixtures" / "corrected-waveform-1.h5"
TIME = np.arange(-8.0, 8.0) * 1e-12


def small(gain=0.01, noise=1e-3):
    volts = 0.5 + 0.5 * np.tanh(TIME / 3e-12)
    covariance = noise**2 * (np.arange(TIME.size) == 0)
    return CorrectedWaveform(TIME, volts, gain * volts[None], ("gain",), np.array([math.inf]), covariance)


def test_a_weighted_sum_has_the_variance_of_the_whole_matrix():
    waveform = replace(small(), noise_covariance=1e-4 * 0.7 ** np.arange(16))
    weights = np.random.default_rng(0).normal(size=16)
    assert waveform.weighted(weights).u ** 2 == pytest.approx(weights @ waveform.covariance() @ weights)
    assert waveform.at(0.5e-12).value == pytest.approx(0.5 + 0.5 * math.tanh(0.5 / 3), abs=1e-4)


@pytest.mark.parametrize(("waveform", "factor"), [(small(noise=0.0), 1.960), (small(gain=0.0), 2.948)])
def test_the_simultaneous_band_lies_between_one_error_and_sidaks_sixteen(waveform, factor):
    assert (waveform.band()[1] - waveform.volts) / waveform.u == pytest.approx(1.96, abs=1e-3)
    # The 95 % point of 2000 draws has a standard error of up to 0.042.
    assert (waveform.band(simultaneous=True)[1] - waveform.volts) / waveform.u == pytest.approx(factor, abs=0.13)


def test_it_is_read_back_as_it_was_written_and_format_1_opens(tmp_path):
    small().write(tmp_path / "waveform.h5", simulated=True)
    for path in (tmp_path / "waveform.h5", FIXTURE):
        read = read_corrected_waveform(path)
        assert (read.sources, read.simulated) == (("gain",), True)
        assert read.covariance() == pytest.approx(small().covariance())
    with pytest.raises(InputError, match="exist"):
        small().write(tmp_path / "waveform.h5")


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [("volts", np.zeros(3), "same length"), ("dof", [0.0], "positive"), ("components", None, "not a whole")],
)
def test_a_damaged_file_is_refused(tmp_path, name, data, said):
    small().write(path := tmp_path / "waveform.h5")
    with h5py.File(path, "r+") as file:
        del file[name]
        if data is not None:
            file[name] = data
    with pytest.raises(InputError, match=said):
        read_corrected_waveform(path)


def test_the_covariance_gives_the_budget_of_the_transition_duration(open_lab):
    evaluation = pulse.evaluate(pulse.acquire(open_lab(seed=1)[1]))
    waveform, amplitude = evaluation.waveform, evaluation["amplitude"].value
    edge = np.abs(waveform.time) < 0.8 * evaluation["transition_duration"].value
    fine = np.linspace(*waveform.time[edge][[0, -1]], 2001)

    def duration(volts):
        from scipy.interpolate import CubicSpline

        scale = volts[-200:].mean() / waveform.volts[-200:].mean()
        rising = np.maximum.accumulate(CubicSpline(waveform.time, volts)(fine))
        return np.ptp(np.interp(scale * amplitude * np.array([0.1, 0.9]), rising, fine))

    changes = [duration(waveform.volts + row) - duration(waveform.volts) for row in waveform.components]
    assert np.linalg.norm(changes) / evaluation["transition_duration"].u == pytest.approx(1, abs=0.05)
    assert len(waveform.components) < waveform.time.size / 4


@pytest.mark.slow
def test_the_bands_hold_the_true_waveform(open_lab):
    judged = []
    for seed in range(30):
        world, lab = open_lab(seed=seed)
        judged.append(judge_bands(pulse.evaluate(pulse.acquire(lab)).waveform, world))
    least = 0.95 - 3 * math.sqrt(0.95 * 0.05 / len(judged))
    assert np.mean([one.pointwise for one in judged]) > least
    assert np.mean([one.simultaneous for one in judged]) > least
