"""Correction for a converter's errors (IEC 62754 §5.3.2.3)."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from calcore import InputError, analyze
from calcore.formats import read_adc_errors
from calcore.waveform import AdcErrors

TIME = np.arange(600.0)
STEP = ndtr((TIME - 200) / 10) + 0.2 * np.exp(-(((TIME - 245) / 12) ** 2))
READINGS = np.linspace(-0.25, 1.5, 15)
NAMES = ("low_state", "amplitude", "transition_duration", "reference_instant_50", "post_overshoot")


def bow(reading):
    return 0.03 * np.sin(3 * reading) + 0.01


def recorded(volts):
    readings = np.linspace(-1, 2, 3001)
    return np.interp(volts, readings - bow(readings), readings)


def test_the_correction_gives_back_the_signal_within_its_interpolation():
    truth, raw = analyze(TIME, STEP), analyze(TIME, recorded(STEP))
    corrected = analyze(TIME, recorded(STEP), adc_errors=AdcErrors(READINGS, bow(READINGS)))
    for name in NAMES:
        assert abs(corrected[name].value - truth[name].value) <= corrected[name].U
    assert abs(raw["amplitude"].value - 1) > corrected["amplitude"].U


@pytest.mark.parametrize("correlation", ["none", pytest.param("full", marks=pytest.mark.slow)])
def test_its_row_agrees_with_monte_carlo(correlation):
    draws, rng, u = 150, np.random.default_rng(0), 0.001 * (1.3 + 2 * READINGS**3)
    table = AdcErrors(READINGS, 0 * READINGS, u, correlation)
    errors = u * rng.standard_normal((draws, u.size if correlation == "none" else 1))
    drawn = [analyze(TIME, STEP + np.interp(STEP, READINGS, error)) for error in errors]
    results = analyze(TIME, STEP, adc_errors=table)
    for name in NAMES:
        (row,) = (row for row in results[name].budget if row.source == "ADC error table")
        assert row.u == pytest.approx(np.std([one[name].value for one in drawn]), rel=4 / math.sqrt(2 * draws)), name


def test_repeats_do_not_shrink_it_and_an_impulse_has_it():
    table, noise = AdcErrors([-1, 0, 1, 2], [0] * 4, 0.01), 1e-4 * np.random.default_rng(0).standard_normal((9, 600))
    assert analyze(TIME, STEP + noise, adc_errors=table)["amplitude"].u == pytest.approx(0.01 * math.sqrt(2), rel=0.01)
    impulse = analyze(TIME, np.exp(-(((TIME - 300) / 12) ** 2)), adc_errors=table)["impulse_amplitude"]
    assert impulse.u == pytest.approx(0.01 * math.sqrt(2), rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "reading (V),error (mV),u (mV)\n0,2,1\n1,4,1\n2,-2,1\n",
        "2,-0.002,0.001\n1,0.004,0.001\n0,0.002,0.001\n",
        "Input (V);Reading (V);u (V)\n-0,002;0;0,001\n0,996;1;0,001\n2,002;2;0,001\n",
        "level (mV)\tcorrection (mV)\tu(correction) (mV)\n0\t-2\t1\n1000\t-4\t1\n2000\t2\t1\n",
    ],
)
def test_tables_in_files(tmp_path, text):
    (tmp_path / "adc.csv").write_text(text)
    volts, u = read_adc_errors(tmp_path / "adc.csv").correct([0, 1, 2])
    assert (volts, u) == (pytest.approx([-0.002, 0.996, 2.002]), pytest.approx([0.001] * 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("reading (V),error (LSB)\n0,1\n1,2\n", "record's unit"),
        ("left,right\n0,1\n1,2\n", "needs a column of readings"),
        ("reading,error\n0,0\n1,oops\n2,0\n", "line 3: 'oops'"),
        ("reading,error\n0,0\n0,0.1\n2,0\n", "reading 0 twice"),
        ("reading,error\n0,0\n0.5,0.01\n0.6,0\n", "table only from 0 V to 0.6 V"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "adc.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        analyze(TIME, STEP, adc_errors=read_adc_errors(tmp_path / "adc.csv"))
