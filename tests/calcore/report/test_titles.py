import doctest

import pytest

from calcore.report import plots, tables, titles


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("transition_duration_30_70", "s", "Transition duration, 30 % to 70 %"),
        ("transition_duration_20_80_slope", "s/K", "Temperature coefficient of transition duration, 20 % to 80 %"),
        ("timebase_slope_slope", "1/K", "Temperature coefficient of timebase scale error"),
        ("timebase_slope@20us", "1", "Timebase scale error at 20 µs/div"),
        ("reference_instant_50", "s", "50 % reference instant"),
        ("dc_gain_error@1.5V", "%", "DC gain error at 1.5 V"),
        ("_", "", "_"),
    ],
)
def test_measurands(name, unit, expected):
    assert titles.measurand_title(name, unit) == expected


def test_choices():
    written = ("eq-2b", "eq45-first-line", "dc", "My/File.csv")
    assert [titles.choice_title(one) for one in written] == [
        "equation (2b)",
        "equation (45), first line",
        "DC",
        "My/File.csv",
    ]


def test_keys_in_a_sentence_become_titles_and_ordinary_words_stay():
    names = {"pre_overshoot": "Pre-transition overshoot", "gain@2mV": "Gain at 2 mV", "amplitude": "Step height"}
    sentence = titles.retitled("pre_overshoot and gain@2mV. The amplitude is fine.", names)
    assert sentence == "Pre-transition overshoot and gain at 2 mV. The amplitude is fine."


@pytest.mark.parametrize("module", [titles, tables, plots], ids=lambda module: module.__name__)
def test_the_examples_in_the_docstrings(module):
    outcome = doctest.testmod(module)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
