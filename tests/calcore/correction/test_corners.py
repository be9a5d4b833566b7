"""Parameters after deconvolution, of edges with and without sharp corners."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.stats import binom

from calcore import FrequencyResponse
from calcore.correction.analysis import analyze_deconvolved
from calcore.waveform import AdcErrors

TIME, FREQUENCY = np.arange(400.0), np.linspace(0, 0.25, 201)
RESPONSE = FrequencyResponse.from_table(FREQUENCY, np.exp(-2 * (np.pi * 4 * FREQUENCY) ** 2))
RAMP = gaussian_filter1d(np.clip((TIME - 140) / 25, 0, 1), 4) + 1e-3 * np.random.default_rng(0).standard_normal(400)


def test_a_ramp_is_covered_and_warned_of():
    results, _ = analyze_deconvolved([TIME], [RAMP], RESPONSE)
    for name, truth in (("transition_duration", 20), ("transition_duration_20_80", 15), ("post_overshoot", 0)):
        assert results[name].interval[0] <= truth <= results[name].interval[1]
    assert results["transition_duration_20_80"].budget[0].source == "corners under the noise"
    assert any("sharp corners" in warning for warning in results.warnings)


def test_converter_errors_are_taken_out_before_the_response():
    table = AdcErrors([-1, 0, 1.02, 2], [0, 0, 0.02, 0.02], u=0.005)
    amplitude = analyze_deconvolved([TIME], [1.02 * RAMP], RESPONSE, adc_errors=table)[0]["amplitude"]
    assert amplitude.value == pytest.approx(1, abs=1e-3)
    assert (amplitude.budget[0].source, amplitude.u) == ("ADC error table", pytest.approx(0.005 * 2**0.5, rel=0.5))


@pytest.mark.slow
def test_coverage_of_a_slew_limited_edge():
    study = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "deconvolved_coverage.py"))["study"]
    assert study("slew-limited", 0.5, 0.001, range(25))[0].min() >= binom.ppf(1e-4, 25, 0.95) / 25
