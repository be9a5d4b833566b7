import math
from dataclasses import replace

import numpy as np
import pytest

from calcore.procedures import impulse_spectrum
from simlab.calibrations.impulse.truth import spectrum_amplitude
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.report.plots import figures_of

SMALL = ("settings.frequencies=[1 GHz]", "settings.epoch=20ns", "settings.points=1024", "settings.waveforms=3")
SMALL += ("settings.timebase_frequencies=[4 GHz, 3.3 GHz]",)
NAME = "spectrum_amplitude@1GHz"


def run(*changes, scenario="impulse-spectrum", seed=1, **options):
    return Runner(Job(scenario, changes, **options)).run(seed)


@pytest.fixture(scope="module")
def whole():
    return run()


def evaluated(run, method, **changes):
    found = run.attempt.returned
    return impulse_spectrum.evaluate(run.attempt.readings, replace(found.stages.settings, **changes), method)


def test_the_closed_form_is_the_transform_of_the_pulse(whole):
    pulse, frequency = whole.world.devices["dut"].measurand(), np.array([1e7, 1e9, 3e9])
    time = np.arange(-2e-9, 20e-9, 2e-12)
    volts = pulse.amplitude * (pulse.leading(time) - pulse.trailing(time - pulse.width))
    transform = np.abs(np.exp(-2j * np.pi * frequency[:, None] * time) @ volts) * 2e-12
    assert spectrum_amplitude(whole.world, frequency) == pytest.approx(20 * np.log10(2e12 * transform), abs=1e-5)


def test_the_spectrum_is_within_a_tenth_of_a_decibel_and_has_every_row(whole):
    trial = whole.trial
    assert (trial.failure, trial.warnings, trial.results.keys()) == (None, (), trial.truth.keys())
    for name, result in trial.results.items():
        assert abs(result.value - trial.truth[name]) < 2 * result.U
    assert max(result.U for result in list(trial.results.values())[:8]) < 0.1
    sources = " ".join(row.source for row in trial.results[NAME].budget)
    for word in ("noise", "connectors", "temperature", "aliasing", "jitter", "response", "mismatch", "interval"):
        assert word in sources
    (drawing, _) = figures_of("impulse-spectrum", replace(whole, trial=replace(trial, truth={}), simulation=None))
    assert len(drawing.axes) == 4


def test_errors_are_of_the_size_that_is_claimed():
    runner, count = Runner(Job("impulse-spectrum", SMALL)), 30
    trials = [runner.trial(seed) for seed in range(count)]
    z = np.array([(trial.results[NAME].value - trial.truth[NAME]) / trial.results[NAME].u for trial in trials])
    assert abs(z.mean()) < 3.5 / math.sqrt(count)
    assert z.std() == pytest.approx(1, abs=3.5 / math.sqrt(2 * count))


def test_a_large_mismatch_is_corrected_from_exact_coefficients():
    exact = [f"{role}.reflection_uncertainty=1e-9" for role in ("meter", "system", "divider", "dut")]
    done = run(*SMALL, *exact, "meter.swr=2", "dut.swr=3", "system.swr=1.8", off=("gain", "compression", "connector"))
    truth, corrected = done.trial.truth[NAME], done.trial.results[NAME]
    uncorrected = evaluated(done, "rigorous", mismatch="limits")[NAME]
    assert abs(corrected.value - truth) < 2 * corrected.U < 0.07
    assert 5 * corrected.U < abs(uncorrected.value - truth) < 2 * uncorrected.U


def test_the_readings_of_the_printed_formulas(whole):
    plain = evaluated(whole, "published")
    assert plain[NAME].value == pytest.approx(whole.trial.truth[NAME], abs=0.3)
    other = evaluated(whole, "published", variants=("undivided", "plain-dft", "eq45-first-line"))
    assert other[NAME].value - plain[NAME].value == pytest.approx(20 * math.log10(4096))
    assert plain["frequency_interval"].u / other["frequency_interval"].u == pytest.approx(4)
    rows = [{row.source: row.u for row in one[NAME].budget}["mismatch of the generator"] for one in (plain, other)]
    assert rows == pytest.approx([0.09 / math.sqrt(8), 0.09], rel=0.02)
    printed, load = (
        evaluated(whole, "published", variants=(form,))[NAME].value for form in ("eq28-printed", "eq28-load")
    )
    assert len({printed, load, plain[NAME].value}) == 3
    assert evaluated(whole, "rigorous", variants=("plain-dft",))[NAME] == whole.trial.results[NAME]


def test_a_receiver_s_transfer_function():
    trial = run("settings.waveforms=3", "settings.frequencies=[500 MHz, 1 GHz]", scenario="impulse-receiver").trial
    for name in ("transfer_function@500MHz", "transfer_function@1GHz"):
        assert abs(trial.results[name].value - trial.truth[name]) < 2 * trial.results[name].U < 0.3


def test_a_loose_connector_shows_though_noise_hides_it_at_each_frequency():
    fault = "faults=[{kind: loose-connector, target: receiver.in, times: always}]"
    trial = run(fault, "settings.frequencies=[1 GHz]", scenario="impulse-receiver", seed=0).trial
    assert "loose connector" in trial.failure


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("pad.attenuation=6dB", "overloads the head"),
        ("dut.delay=80ns", "no impulse in the record"),
        ("dut.reflection_uncertainty=0", "set mismatch to 'limits'"),
        ("synth.reference_frequency=300MHz", "stand still"),
    ],
)
def test_trouble_is_named(change, message):
    trial = run(*SMALL, change).trial
    assert message in trial.failure
    assert not trial.results


def test_a_null_of_the_spectrum_gives_only_an_upper_bound():
    null = ("dut.pulse_duration=1ns", "dut.trailing_ratio=1", "dut.transition_duration_slope=0")
    result = run(*SMALL, *null).trial.results[NAME]
    assert (result.status, result.interval[0]) == ("unresolved", -math.inf)
