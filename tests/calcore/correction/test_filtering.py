import numpy as np
import pytest
from scipy.special import ndtr

from calcore import InputError
from calcore.correction import FrequencyResponse, convolve, deconvolve, frequency_response
from calcore.correction.analysis import analyze_deconvolved
from calcore.correction.deconvolution import FILTERS
from calcore.formats.response import read_response

TIME = np.arange(512) * 1e-12
GRID = np.linspace(0, 500e9, 501)
SPAN = 2.5631031  # 10-90 % of a Gaussian edge, in standard deviations


def edge(sigma, time=TIME):
    return ndtr((time - 150e-12) / sigma)


def gaussian(sigma, *u, grid=GRID, **more):
    magnitude = np.exp(-2 * (np.pi * sigma * grid) ** 2)
    return FrequencyResponse.from_table(grid, magnitude, *(u and (u[0] * magnitude, u[1])), **more)


def noisy(volts, noise, seed=0):
    return volts + np.random.default_rng(seed).normal(0, noise, volts.shape)


@pytest.mark.parametrize("shape", ["auto", *FILTERS])
def test_a_step_is_recovered_within_its_uncertainty(shape):
    found = deconvolve(TIME, noisy(edge(10e-12), 1e-4), gaussian(6e-12), filter=shape)
    error = found.volts - edge(8e-12)
    assert np.abs(error).max() < 0.2 * np.abs(edge(10e-12) - edge(8e-12)).max()
    assert np.mean(np.abs(error) < 2 * found.u) > 0.85


@pytest.mark.parametrize("shape", FILTERS)
def test_the_automatic_strength_is_nearly_the_best(shape):
    volts, response = noisy(edge(10e-12), 2e-3), gaussian(6e-12)

    def error(cutoff):
        return np.linalg.norm(deconvolve(TIME, volts, response, filter=shape, cutoff=cutoff).volts - edge(8e-12))

    assert error(None) < 1.3 * min(map(error, np.geomspace(15e9, 200e9, 25)))


def test_convolution_adds_gaussian_widths():
    assert convolve(TIME, edge(8e-12), gaussian(6e-12)).volts == pytest.approx(edge(10e-12), abs=1e-6)


def test_step_step_gives_the_step_response():
    known = frequency_response(TIME, noisy(0.25 * edge(4e-12), 1e-5, 1))
    found = deconvolve(TIME, noisy(0.2 * edge(10e-12), 1e-5), known)
    assert found.volts == pytest.approx(0.8 * edge(np.sqrt(84) * 1e-12), abs=1e-3)


@pytest.mark.parametrize("stimulus", ["step", "impulse", "record"])
def test_frequency_response_of_a_gaussian(stimulus):
    volts = {"step": edge(6e-12), "record": edge(10e-12)}.get(stimulus)
    if volts is None:
        volts = np.exp(-(((TIME - 150e-12) / 6e-12) ** 2) / 2) / (6e-12 * np.sqrt(2 * np.pi))
    found = frequency_response(TIME, volts, edge(8e-12) if stimulus == "record" else stimulus).at(GRID[:50])
    assert found.logarithm == pytest.approx(gaussian(6e-12).logarithm[:50], abs=1e-4)


def test_the_known_steps_noise_reaches_the_result():
    def found(seed):
        known = frequency_response(TIME, noisy(edge(4e-12), 1e-3, seed), noise=1e-3)
        return deconvolve(TIME, edge(10e-12), known, noise=0, cutoff=50e9)

    scatter = np.std([found(seed).volts for seed in range(100)], axis=0)
    assert np.linalg.norm(found(0).budget["response"]) == pytest.approx(np.linalg.norm(scatter), rel=0.2)


@pytest.mark.parametrize(("size", "periodic"), [(128, False), (128, True), (129, True)])
def test_the_noise_term_is_the_diagonal_of_the_full_matrix(size, periodic):
    time, noise = TIME[:size], np.linspace(1, 3, size)
    response = FrequencyResponse.from_table(GRID[::10], 1 / (1 + 1j * GRID[::10] / 40e9))

    def run(volts):
        return deconvolve(time, volts, response, noise=noise, cutoff=90e9, periodic=periodic)

    matrix = np.array([run(unit).volts for unit in np.diag(noise)])
    assert run(np.zeros(size)).budget["noise"] == pytest.approx(np.linalg.norm(matrix, axis=0), rel=1e-9)


@pytest.mark.parametrize("points", [np.linspace(0, 500e9, 65), np.append(0, np.geomspace(3e9, 500e9, 30))])
def test_the_response_term_is_that_of_moving_each_point_in_turn(points):
    time, volts = TIME[:128], np.exp(-(((TIME[:128] - 40e-12) / 2e-12) ** 2))
    table = FrequencyResponse.from_table(points, np.ones(points.size), 0.03, 0.01, "none")
    rows = np.vstack([np.diag(table.scatter.real), 1j * np.diag(table.scatter.imag)])
    each = FrequencyResponse(points, table.logarithm, rows)
    found, expected = (convolve(time, volts, one, periodic=True).budget["response"] for one in (table, each))
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_a_correlated_gain_error_scales_the_waveform():
    found = deconvolve(TIME, edge(10e-12), gaussian(6e-12, 0.01, 0.0), cutoff=70e9)
    assert found.budget["response"] == pytest.approx(0.01 * np.abs(found.volts), abs=1e-6)


def test_a_long_delay_moves_the_time_axis():
    found = deconvolve(TIME, edge(10e-12), gaussian(6e-12).delayed(2.2504e-9), cutoff=70e9)
    assert found.time[0] == pytest.approx(-2.25e-9)
    assert found.volts == pytest.approx(edge(8e-12, found.time + 2.2504e-9), abs=1e-3)


def test_interpolation_keeps_a_slow_tail():
    def tail(f):
        return 0.98 + 0.02 / (1 + 2j * np.pi * f * 70e-12)

    coarse, fine = np.arange(60) * 0.67e9, np.arange(150) * 0.25e9
    error = FrequencyResponse.from_table(coarse, tail(coarse)).at(fine).logarithm - np.log(tail(fine))
    straight = np.interp(fine, coarse, np.log(tail(coarse))) - np.log(tail(fine))
    assert np.abs(error).max() < np.abs(straight).max() / 3


def test_an_error_is_interpolated_as_the_response_is():
    coarse, fine = np.arange(40) * 1e9, np.arange(156) * 0.25e9
    late_echo = 1e-3 * (np.exp(-2j * np.pi * 350e-12 * coarse) - 1)
    logarithm = -2 * (np.pi * 5e-12 * coarse) ** 2 + 0j
    stated = FrequencyResponse(coarse, logarithm, late_echo[None]).at(fine)
    wrong = FrequencyResponse(coarse, logarithm + late_echo, late_echo[None]).at(fine)
    assert stated.components[0] == pytest.approx(wrong.logarithm - stated.logarithm, abs=1e-12)


def test_the_extension_of_a_lossy_line_is_the_line():
    def line(f):
        s = 1j * np.maximum(f, 1) / 20e9
        return -0.1 * np.sqrt(2 * s) + 0.03 * s * np.log(s) - 2j * np.pi * f * 2.2e-9

    data = np.linspace(0, 20e9, 201)
    extended = FrequencyResponse.from_table(data, np.exp(line(data))).extended(200e9)
    assert extended.measured_to == 20e9
    assert extended.logarithm == pytest.approx(line(extended.frequency), abs=1e-4)


@pytest.mark.parametrize(("sigma", "warned"), [(5e-12, True), (25e-12, False)])
def test_weight_beyond_the_data_is_warned_of(sigma, warned):
    found = deconvolve(TIME, noisy(edge(sigma), 1e-4), gaussian(2e-12, grid=GRID[:21]))
    assert any("beyond the response's data" in text for text in found.warnings) == warned


def test_a_blocked_mean_is_not_invented():
    blocking = FrequencyResponse.from_table(GRID, 1j * GRID / (5e9 + 1j * GRID))
    found = deconvolve(TIME, noisy(np.sin(2 * np.pi * TIME / 64e-12), 1e-3), blocking, periodic=True)
    assert np.abs(found.volts).max() == pytest.approx(np.hypot(1, 5e9 * 64e-12), rel=0.02)
    assert "nothing at DC" in " ".join(found.warnings)


def test_a_point_s_own_error_reaches_the_parameters_as_a_component_does():
    """The one is drawn at random, so the two agree but for a factor that all parameters share."""
    points = np.arange(26) * 20e9
    logarithm, error = gaussian(6e-12, grid=points).logarithm, 1e-3 * (points == 20e9) + 0j
    drawn, whole = (
        analyze_deconvolved([TIME], [noisy(edge(10e-12), 1e-5)], response, "low-pass", 60e9)[0]
        for response in (
            FrequencyResponse(points, logarithm, 0 * error[None], error),
            FrequencyResponse(points, logarithm, error[None]),
        )
    )
    first, second = (
        [next(row.u for row in found[name].budget if row.source == "response") for found in (drawn, whole)]
        for name in ("transition_duration", "transition_duration_20_80")
    )
    assert first[0] / first[1] == pytest.approx(second[0] / second[1], rel=0.005)


def test_parameters_through_an_uncertain_response_are_covered():
    rng, scores = np.random.default_rng(3), []
    for seed in range(12):
        change = -2 * (np.pi * GRID) ** 2 * 3e-24  # one standard uncertainty of the response's variance
        stated = gaussian(6e-12).logarithm + rng.normal() * change
        response = FrequencyResponse(GRID, stated, change[None] + 0j)
        results, _ = analyze_deconvolved([TIME], [noisy(edge(10e-12), 1e-3, seed)], response)
        found = results["transition_duration"]
        scores.append((found.value - SPAN * 8e-12) / found.u)
        response_row = next(row for row in found.budget if row.source == "response")
        assert response_row.u == pytest.approx(SPAN * 3e-24 / (2 * 8e-12), rel=0.25)
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.6  # three standard errors


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": TIME**2}, "evenly"),
        ({"time": TIME[::-1]}, "evenly"),
        ({"volts": np.full(512, np.nan)}, "finite"),
        ({"volts": np.zeros(5)}, "a time for each sample"),
        ({"noise": -1}, "noise"),
        ({"filter": "best"}, "tikhonov"),
        ({"cutoff": 0}, "cutoff"),
        ({"response": [1, 2]}, "read_response"),
        ({"response": gaussian(1e-12, grid=GRID * 1e-9)}, "ends at 500 Hz"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        deconvolve(**{"time": TIME, "volts": edge(1e-11), "response": gaussian(6e-12), **change})


def test_the_hydrophone_with_nothing_set_by_hand(outside):
    measured, reference = (np.loadtxt(outside / f"hydrophone/{name}_signal.dat") for name in ("measured", "reference"))
    found = deconvolve(*measured.T, read_response(outside / "hydrophone/calibration.dat"))
    assert np.array_equal(found.time, reference[:, 0])
    assert np.sqrt(np.mean((found.volts - reference[:, 1]) ** 2)) <= 0.12
    assert "read as degrees" in found.warnings[0]
