"""The key `conformity` of a scenario."""

import math

import pytest

from calcore import Result
from simlab.bench.config.scenario import load_scenario
from simlab.errors import ScenarioError
from simlab.report.conformity import scenario_limits, statements_of

INF = math.inf


def result(value, expanded, unit="V", status="ok"):
    return Result(value, unit, expanded / 2, INF, 2.0, 0.95, (value - expanded, value + expanded), status)


def limits_of(limits, rule="guarded"):
    return scenario_limits(load_scenario("pulse", [f"conformity={{rule: {rule}, limits: {{{limits}}}}}"]))


def statement(limits, results, rule="guarded"):
    (found,) = statements_of({"conformity": limits_of(limits, rule)}, results)
    return found


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("simple", ["pass", "pass", "fail", "fail"]),
        ("guarded", ["pass", "fail", "fail", "fail"]),
        ("non-binary", ["pass", "conditional pass", "conditional fail", "fail"]),
    ],
)
def test_the_four_cases_of_ilac_g8(rule, expected):
    results = {f"level@{n}": result(value, 0.01) for n, value in enumerate((0.98, 0.995, 1.005, 1.02))}
    found = statement("level@*: {max: 1 V}", results, rule)
    assert [decision.statement for decision in found.decisions.values()] == expected
    assert not found.conforms


@pytest.mark.parametrize(
    ("written", "unit", "expected"),
    [
        ("[240 mV, 250 mV]", "V", (0.24, 0.25)),
        ("{nominal: -200 mV, within: 1 %}", "V", (-0.202, -0.198)),
        ("{within: ± 3 mV}", "V", (-0.003, 0.003)),
        ("{nominal: 5 %, within: 1 %}", "%", (4, 6)),
        ("{within: 50 ppm}", "1", (-5e-5, 5e-5)),
        ("{nominal: -110 dBc/Hz, within: 0.5 dB}", "dBc/Hz", (-110.5, -109.5)),
        ("{min: '0,5 GHz'}", "Hz", (5e8, INF)),
    ],
)
def test_limits_as_people_write_them(written, unit, expected):
    found = statement(f"own: {written}", {"own": result(0.0, 1e-6, unit)})
    assert found.decisions["own"].tolerance == pytest.approx(expected)


def test_a_limit_that_cannot_be_decided_never_passes():
    bare = Result(0.0, "V", INF, INF, INF, 0.95, (-INF, INF))
    results = {"good": result(0, 0.1), "bare": bare, "cut": result(0, 0.1, status="clipped"), "time": result(0, 1, "s")}
    found = statement(", ".join(f"{name}: {{within: 1 V}}" for name in [*results, "absent"]), results, "simple")
    assert (list(found.decisions), set(found.undecided)) == (["good"], {"bare", "cut", "time", "absent"})
    assert "is not shown: 1 of 5" in found.sentence


@pytest.mark.parametrize(
    ("limits", "rule", "said"),
    [
        ("amplitude: {max: 1 V}", "gaurded", "did you mean 'guarded'"),
        ("amplitde: {max: 1 V}", "simple", "did you mean 'amplitude'"),
        ("amplitude: {max: 20 ps}", "simple", "limits.amplitude: expected a voltage"),
        ("transition_duration: {max: 20}", "simple", "has no unit"),
        ("amplitude: [250 mV, 240 mV]", "simple", "below the upper one"),
        ("amplitude: [0,5 V]", "simple", "decimals|comma"),
        ("amplitude: {max: 1 V, within: 1 %}", "simple", "expected 'min', 'max' or both"),
        ("amplitude: 1 V", "simple", "expected keys and values"),
        ("", "simple", "at least one"),
    ],
)
def test_slips_are_refused_before_the_run(limits, rule, said):
    with pytest.raises(ScenarioError, match=said):
        limits_of(limits, rule)
