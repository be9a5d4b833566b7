import csv
import json
import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import simlab
from calcore.uncertainty import type_b
from simlab.bench.config.scenario import effects_of, load_scenario
from simlab.harness.statistics.shares import Sample, effect_share, remainder
from simlab.harness.studies.sweep import read_axis


def sample(errors):
    return Sample(errors, *[errors * np.nan] * 4)


def test_shares_and_their_uncertainties_against_a_known_sum():
    """Errors of variance 9, 4 and 1 add up, and the second brings a bias of 1."""
    found = []
    for a, b, rest in np.random.default_rng(0).normal([[0], [1], [0]], [[3], [2], [1]], (400, 3, 500)):
        on, off = sample(a + b + rest), {"a": sample(b + rest), "b": sample(a + rest)}
        shares = [effect_share(name, on, off[name]) for name in off] + remainder(on, off, sample(rest))
        assert sum(share.share for share in shares) == pytest.approx(1)
        found.append([[s.share, s.u_share, s.bias_share or np.nan, s.actual] for s in shares])
    shares, doubts, of_bias, actual = np.moveaxis(found, 2, 0)
    assert np.all(np.abs(shares.mean(axis=0) - np.array([9, 5, 1, 0]) / 15) < 4 * shares.std(axis=0) / 20)
    assert doubts.mean(axis=0) == pytest.approx(shares.std(axis=0), rel=4 / np.sqrt(2 * 400))
    assert np.nanmedian(of_bias[:, 1]) == pytest.approx(1, abs=4 * 1.25 * np.nanstd(of_bias[:, 1]) / 20)
    assert actual.mean(axis=0)[:3] == pytest.approx([3, np.sqrt(5), 1], rel=4 / np.sqrt(2 * 500 * 400))


def all_but(*effects):
    return [
        effect
        for effect in effects_of(item.kind for item in load_scenario("pulse").instruments.values())
        if effect not in effects
    ]


@pytest.mark.parametrize(
    ("mistake", "causes", "rival"),
    [
        (["settings.omit=gain"], {"amplitude": "gain"}, "mismatch"),
        (["settings.omit=timebase", "scope.timebase_slope=4 %"], {"transition_duration": "timebase"}, "response"),
        (["settings.omit=deconvolution"], {"transition_duration": "response"}, "jitter"),
        (["settings.warm_up=0", "head.model=sh3"], {"amplitude": "thermal"}, "gain"),
    ],
)
def test_an_omitted_correction_is_named_first(mistake, causes, rival):
    quick = ["settings.waveforms=4", "settings.reconnect_after=1", "settings.jitter_histograms=0"]
    found = simlab.explain("pulse", set=[*mistake, *quick], trials=6, off=all_but(*causes.values(), rival))
    for name, effect in causes.items():
        diagnosis = found.measurands[name]
        assert (diagnosis.effects[0].effect, diagnosis.cause) == (effect, effect)
        assert diagnosis.sentence.startswith(f"{name}: ")
        assert f"% of the error comes from the {effect}" in diagnosis.sentence


def amplitude(corrected=True, shrink=1.0, typed=False, scale=1.0):
    def calibrate(lab):
        scope, certificate = lab.open("scope"), lab.certificate("scope")
        scope.timeout = 60_000
        lab.wait(7200)
        scope.write(":ACQ:POIN 256;AVER ON;COUN 256;:WAV:FORM ASC")
        volts = np.array(scope.query_ascii_values(":DIG CHAN1;:WAV:DATA?"))
        u_gain = 0.0015 if typed else certificate["gain"].u
        gain = type_b(certificate["gain"].value if corrected else 1, u_gain / shrink, "gain")
        noise = type_b(0, np.sqrt(volts[-100:].var(ddof=1) * (1 / 100 + 1 / 20)) / shrink, "noise")
        return {"amplitude": scale * (volts[-100:].mean() - volts[:20].mean() + noise) / gain}

    return calibrate


@pytest.mark.parametrize(
    ("procedure", "cause"),
    [
        (amplitude(), None),
        (amplitude(corrected=False), "gain"),
        (amplitude(shrink=3), "budget"),
        (amplitude(shrink=3, typed=True), "budget"),
        (amplitude(scale=1.02), "method"),
    ],
)
def test_a_shrunk_budget_is_told_from_a_missing_correction(procedure, cause):
    found = simlab.explain("pulse", procedure=procedure, trials=16, off=all_but("noise", "gain"))
    diagnosis = found.measurands["amplitude"]
    assert diagnosis.cause == cause
    assert ("the budget is to blame" in diagnosis.sentence) == (cause == "budget")
    gain = next(share for share in diagnosis.effects if share.effect == "gain")
    assert gain.claimed == pytest.approx(0.245 * 0.0015 / (3 if cause == "budget" else 1), rel=0.05)


def test_a_wrong_formula_for_a_gain_error_is_not_blamed_on_the_gain():
    bugs = runpy.run_path(str(Path(__file__).parents[4] / "benchmarks" / "gallery" / "scope_bugs.py"))
    effects = effects_of(item.kind for item in load_scenario("scope-vertical").instruments.values())
    procedure = partial(bugs["gain"], bug="error's sign")
    found = simlab.explain("scope-vertical", procedure=procedure, trials=8, off=effects.keys() - {"gain"})
    diagnosis = found.measurands["gain_error@1V"]
    assert (diagnosis.effects[0].effect, diagnosis.cause) == ("gain", "method")
    assert "as when its sign is wrong" in diagnosis.sentence


def test_the_explain_command(cli):
    arguments = "explain", "synthetic", "--trials", 25, "--workers", 1, "--out", "why"
    _, out, _ = cli(*arguments, "--off", "quantisation", "--measurand", "amplitude")
    assert out.splitlines()[-1].startswith("amplitude: 100 % of the error comes from the noise")
    effects = json.loads(Path("why/result.json").read_bytes())["measurands"]["amplitude"]["effects"]
    assert [entry["share"] for entry in effects] == sorted((entry["share"] for entry in effects), reverse=True)
    assert (effects[0]["effect"], effects[-1]["share"]) == ("noise", 0)
    assert "SIMULATED" in Path("why/report.html").read_text(encoding="utf-8")
    assert "the command changed" in cli("verify", *arguments[1:])[2]


def fixed(width):
    return lambda time, volts: {"amplitude": (volts[-1] - volts[0], width)}


def test_a_sweep_finds_where_a_fixed_uncertainty_stops_holding():
    vary = {"step.noise": ["0.1 %", "0.2 %", "0.3 %", "3 %"]}
    sweep = simlab.sweep("synthetic", vary, estimator=[fixed(0.004), fixed(1.0)], trials=20)
    assert "can be trusted from 0.1 % to 0.3 %; overconfident at 3 %." in str(sweep)
    assert "can be trusted from 0.1 % to 3 %." in str(sweep)
    alone = simlab.verify("synthetic", estimator=fixed(0.004), set={"step.noise": "3 %"}, trials=20)
    assert (sweep.points[3].outcome.to_json(), sweep.exit_status) == (alone.to_json(), 1)


def test_the_sweep_command_over_two_keys(cli):
    vary = "--vary", "step.noise=0.1%,1%", "--vary", "step.family=gaussian,ringing"
    arguments = "sweep", "synthetic", *vary, "--trials", 3, "--workers", 1, "--measurand", "amplitude", "--out", "map"
    status, out, _ = cli(*arguments, "--json")
    assert (status, len(json.loads(out)["points"])) == (3, 4)
    with Path("map/sweep.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["measurand"] == "amplitude"]
    widths = {(row["step.noise"], row["step.family"]): float(row["median_U"]) for row in rows}
    assert widths["1%", "gaussian"] > 3 * widths["0.1%", "gaussian"]
    assert Path("map/report.html").read_text(encoding="utf-8").count("<img") == 2


def test_a_comma_in_brackets_belongs_to_its_value():
    assert read_axis("settings.omit=[], [gain, timebase]") == ("settings.omit", ["[]", "[gain, timebase]"])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("sweep pulse", "expected --vary"),
        ("sweep pulse --vary dut.jitter", "expected KEY=A,B,C"),
        ("sweep pulse --vary dut.jitter=1ps,1ps", "values that differ"),
        ("sweep pulse --vary dut.jitter=1ps,2V", "--vary dut.jitter=2V"),
        ("sweep pulse --vary a=1 --vary b=1 --vary c=1", "one key, or two"),
        ("explain pulse --measurand amplitud", "did you mean 'amplitude'"),
    ],
)
def test_bad_input_is_found_before_any_trial(cli, arguments, said):
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n"), said in err) == (2, "", 1, True)
