"""A slip of typing is read as it was meant, or refused with its line. It never gives another bench in silence."""

import pytest

from simlab import ScenarioError
from simlab.bench.config.scenario import load_scenario
from simlab.bench.config.slips import check_commas
from simlab.bench.world import World


@pytest.fixture
def load(tmp_path):
    def load_(text, *changes, encoding="utf-8"):
        (tmp_path / "mine.yaml").write_text("extends: pulse\n" + text, encoding=encoding)
        return load_scenario(tmp_path / "mine.yaml", changes)

    return load_


@pytest.mark.parametrize(
    ("text", "role", "figure", "value"),
    [
        ("dut: {jitter: 0,9 ps}", "dut", "jitter", 0.9e-12),
        ("dut: {amplitude: 1,5 V, jitter: 2 ps}", "dut", "amplitude", 1.5),
        ("dut: {amplitude: -0,25V}", "dut", "amplitude", -0.25),
        ("dut: {jitter: 1,5e-12}", "dut", "jitter", 1.5e-12),
        ("room: {temperature: 23,5}", "room", "temperature", 23.5),
        ("dut: {jitter: {value: 1,5 ps, sigma: 0,0 ps}}", "dut", "jitter", 1.5e-12),
    ],
)
def test_a_decimal_comma_between_braces_is_read_as_meant(load, text, role, figure, value):
    assert getattr(World(load(f"instruments:\n  {text}"), 0).devices[role], figure) == value


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("instruments:\n  dut: {jitter:2ps}", ["line 3", "space after the colon"]),
        ("instruments:\n  dut:\n    jitter:2ps", ["line 3", "space after the colon"]),
        ("instruments:\n  dut: {jitter 2 ps}", ["line 3", "key: value"]),
        ("instruments:\n  dut: {amplitude: 1, 5 V}", ["line 3", "key: value"]),
        ("instruments:\n  dut: {amplitude: 1,500 mV}", ["line 3", "decimals or thousands"]),
        ("instruments:\n  dut:\n    jiter:", ["line 4", "did you mean 'jitter'"]),
        ("instruments:\n  dutt:", ["line 3", "did you mean 'dut'"]),
        ("settings: {avrages: }", ["line 2", "did you mean 'averages'"]),
        ("wiring: {dut.uot: }", ["line 2", "did you mean 'dut.out'"]),
        ("setings:", ["line 2", "did you mean 'settings'"]),
        ("instruments:\n  dut: {jitter: [0,9 ps]}", ["line 3", "'0.9 ps'"]),
        ("instruments:\n  dut: {jitter: [0,5 ps, 1,5 ps]}", ["line 3", "'0.5 ps'"]),
        ("settings: {frequencies: [3,8 GHz,4 GHz]}", ["line 2", "'3.8 GHz'"]),
        ("instruments:\n  dut: {transition_duration: {value: 15 ps, sigma: 1}}", ["sigma", "means 1 s"]),
        ("instruments:\n  dut: {amplitude: {value: 245 mV, within: 1}}", ["within", "means 1 V"]),
        ("instruments:\n  dut: {baseline: {value: 0 mV, sigma: 2}}", ["sigma", "means 2 V"]),
        ("instruments:\n  dut: {transition_duration: {sigma: 0.5}}", ["sigma", "means 0.5 s"]),
        ("instruments:\n  head: {gain: {certified: 15}}", ["certified", "1500 %"]),
        ("instruments:\n  head: {gain: {value: 1, sigma: 1}}", ["sigma", "100 %"]),
        ("instruments:\n  dut:\n#    jitter: 2 ps", ["line 3", "instruments.dut", "commented out"]),
        ("instruments:\n  thermometer:\n    # offset: 1 K\ntitle: x", ["line 3", "commented out"]),
        ("instruments:\n  dut:", ["line 3", "instruments.dut", "removes the instrument"]),
        ("instruments:\n  head: null", ["line 3", "the parts of scope"]),
        ("instruments:\n  head: {rise_time: 5 ps}", ["line 3", "set 'bandwidth'"]),
        ("instruments:\n  dut: {risetime: 5 ps}", ["line 3", "set 'transition_duration'"]),
        ("instruments:\n  dut: {jitter: {between: [0 ps, 2 ps], spacing: log}}", ["spacing", "one sign"]),
    ],
)
def test_a_slip_is_refused_with_its_place_and_cause(load, text, said):
    with pytest.raises(ScenarioError) as raised:
        load(text)
    assert [part for part in ["mine.yaml", *said] if part not in str(raised.value)] == []


@pytest.mark.parametrize("change", ["dut.jiter=", "setings=", "settings.avrages=", "head.gain.certifed="])
def test_an_empty_change_of_a_misspelt_key_is_refused(load, change):
    with pytest.raises(ScenarioError, match="unknown key"):
        load("", change)


@pytest.mark.parametrize(
    "text",
    [
        "instruments:\n  dut: {jitter: }",
        "instruments:\n  dut: {jitter: {value: 1e-12, sigma: 2e-12}}",
        "instruments:\n  dut: {jitter: {value: 1 ps, sigma: 1e-13}}",
        "instruments:\n  room: {temperature: [20,26]}",
        "instruments:\n  room: {temperature: {value: 0 °C, sigma: 2}}",
        "instruments:\n  scope: {setup: [':ACQ:POIN 1024', ':DISP:TEXT 1,2,3']}",
        "instruments:\n  thermometer:\n  # note: we have none",
        "instruments:\n  thermometer: null\n    # offset: 1 K",
        "off:\n  # - noise",
    ],
)
def test_what_was_meant_is_not_taken_for_a_slip(load, text):
    assert "dut" in load(text).instruments


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Калибровка генератора", "cp1251"), ("Wzorcowanie głowicy", "cp1250"), ("校正の手順", "shift_jis")],
)
def test_a_title_in_another_code_page_is_not_garbled_in_silence(load, title, encoding):
    with pytest.raises(ScenarioError, match=r"line 2: title: .* UTF-8"):
        load(f"title: {title}", encoding=encoding)
    assert load(f"title: Ours  # {title}", encoding=encoding).title == "Ours"


def test_a_title_in_windows_1252_is_read(load):
    title = "Größe créée, ±5 µV à 23 °C"
    assert load(f"title: {title}", encoding="cp1252").title == title


@pytest.mark.parametrize("values", ["0,5%,1%", "1,5ps,2ps", "0,5ps", "0,5, 1,5", "1,002"])
def test_lists_whose_commas_are_ambiguous(values):
    with pytest.raises(ValueError, match="may mark decimals"):
        check_commas(values.split(","))


@pytest.mark.parametrize("values", ["0.1%,1%,5%", "16,512", "0, 5%, 1%", "0,1ps,2ps", "1,2,3", "gaussian,ringing"])
def test_lists_whose_commas_are_plain(values):
    assert check_commas(values.split(",")) is None
