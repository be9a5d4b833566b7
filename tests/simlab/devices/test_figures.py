"""What the papers say of a figure, beside what the device really has."""

import numpy as np
import pytest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.devices.figures import Figure, Tolerance
from simlab.physics.randomness import Streams


def worlds(change, scenario="pulse"):
    return [World(load_scenario(scenario, changes), 3) for changes in ([], [change])]


@pytest.mark.parametrize(
    ("role", "figure", "certificate"),
    [("head", "gain", "head"), ("thermometer", "offset", "thermometer"), ("synth", "frequency_error", "synth")],
)
def test_an_understated_figure_is_further_from_papers_that_stay_as_they_were(role, figure, certificate):
    both = worlds(f"{role}.{figure}.understated=3")
    before, after = (world.certificate(certificate)[figure] for world in both)
    assert (after.value, after.u) == pytest.approx((before.value, before.u), rel=1e-12, abs=0)
    honest, worse = (getattr(world.devices[role], figure) - before.value for world in both)
    assert worse / honest == pytest.approx(3)


def test_an_understated_size_of_error_grows_and_its_papers_do_not():
    for figure, part in (("noise", "value"), ("calibration_repeatability", "u")):
        honest, worse = worlds(f"head.{figure}.understated=3")
        assert getattr(worse.devices["head"], figure) / getattr(honest.devices["head"], figure) == pytest.approx(3)
        assert getattr(worse.certificate("head")[figure], part) == getattr(honest.certificate("head")[figure], part)


@pytest.mark.parametrize(("role", "figure"), [("head", "response_uncertainty"), ("cable", "loss_uncertainty")])
def test_an_understated_table_has_larger_errors_and_the_same_uncertainty(role, figure):
    honest, worse, exact = (
        World(load_scenario("pulse-cable", [f"{role}.{figure}.understated={factor}"]), 3).certificate(role)["magnitude"]
        for factor in (1, 3, 0)
    )
    assert np.log(worse.value / exact.value) == pytest.approx(3 * np.log(honest.value / exact.value), abs=1e-9)
    assert worse.u / worse.value == pytest.approx(honest.u / honest.value)


def test_a_logarithmic_range_has_its_median_at_the_geometric_mean():
    figure, tolerance = Figure("s"), Tolerance(50.5, half_width=49.5, logarithmic=True)
    figure.name = "duration"
    drawn = np.array([figure.draw(tolerance, Streams(seed, "dut"), ()) for seed in range(400)])
    assert 1 < drawn.min() < drawn.max() < 100
    assert np.mean(drawn < 10) == pytest.approx(0.5, abs=4 * 0.5 / 20)
