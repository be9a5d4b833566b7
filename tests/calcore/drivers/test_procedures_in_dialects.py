"""A procedure gives the same results whichever commands its instruments take."""

import json
from pathlib import Path

import pytest

import simlab
from calcore import CalibrationError

FEW_OFFSETS = {"settings.lowest_offset": "1 kHz", "settings.highest_offset": "50 kHz"}
EPM = {"meter.dialect": "keysight-epm"}


@pytest.mark.parametrize(
    ("scenario", "changes", "dialects"),
    [
        ("noise-customer", FEW_OFFSETS, {"analyzer.dialect": "keysight-35670", **EPM}),
        ("noise-standard", FEW_OFFSETS, {"analyzer.model": "fa102"}),
        ("impulse-spectrum", {}, EPM),
        pytest.param("scope", {}, {"calibrator.dialect": "fluke-9500", **EPM}, marks=pytest.mark.slow),
    ],
)
def test_results_agree_with_those_without_a_dialect(scenario, changes, dialects):
    plain, other = (simlab.run(scenario, seed=2, set=changes | more).results for more in ({}, dialects))
    assert other.keys() == plain.keys()
    for name in (name for name, result in plain.items() if result.U):
        # The two differ by their noise and their ranges alone, each of which is a part of U.
        assert other[name].value == pytest.approx(plain[name].value, abs=1.5 * plain[name].U), name
        assert pytest.approx(plain[name].U, rel=0.3) == other[name].U, name


def test_an_analyser_that_does_not_reach_the_highest_offset_says_so():
    with pytest.raises(CalibrationError, match="analyzer reaches only 102400 Hz"):
        simlab.run("noise-standard", set={"analyzer.model": "fa102"})


def test_a_released_transcript_keeps_its_drivers_whatever_the_instruments_were_called(cli):
    """Its analyser says that it is a 35670A, and was sent READ:TONE? all the same."""
    path = Path(__file__).parents[2] / "fixtures" / "transcript-1" / "noise.jsonl"
    settings = (f"--set=settings.{change}" for change in ("lowest_offset=1kHz", "highest_offset=1kHz", "sets=2"))
    status, out, _ = cli("run", "noise-customer", *settings, "--replay", path, "--json")
    assert (status, json.loads(out)["results"]["phase_noise@1kHz"]["value"]) == (0, pytest.approx(-109.9432503))


def test_a_released_transcript_replays_whose_commands_follow_from_its_readings(cli):
    """The delay and the histogram's level are worked out from a first record, and must come out to the digit."""
    path = Path(__file__).parents[2] / "fixtures" / "transcript-1" / "pulse-rectangular.jsonl"
    status, out, _ = cli("run", "pulse-rectangular", "--replay", path, "--json")
    run = json.loads(out)
    assert (status, run["failure"]) == (0, None)
    assert run["results"]["amplitude"]["value"] == pytest.approx(0.24702, abs=1e-4)  # as released, where U was 7e-4 V
