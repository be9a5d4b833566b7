"""Front panels: what their displays, annunciators and ports show, for our instruments and for a user's own."""

import re
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from simlab import registry
from simlab.bench.config.scenario import load_scenario
from simlab.devices.dialect import model_of
from simlab.trainer.course.lessons import builtin_lessons, load_lesson
from simlab.trainer.marking.rehearsal import rehearse
from simlab.trainer.panels.controls import displayed
from simlab.trainer.panels.faces import Face
from simlab.trainer.panels.layouts import front_and_menu
from simlab.trainer.records.progress import Progress
from simlab.trainer.screens import screen_of
from simlab.trainer.workbench import Workbench

lesson = cache(load_lesson)

OWN_LESSON = """\
title: My source
goal: Measure its output.
scenario: scenario.yaml
steps: [Set 1 V and read the multimeter.]
questions: {output: {title: Output, unit: V}}
solution:
  do:
    - source: VOLT 1
    - dmm: CONF:VOLT:DC 10;:INP:IMP:AUTO ON
    - {dmm: "READ?", keep: volts, times: 10}
  answers: {output: volts * (1 + dmm.dc_error) + 10 * dmm.dc_zero}
slips:
  - {title: a guess, answers: {output: '2 + normal(1e-5, "guess")'}, caught: overconfident}
"""


def face_of(bench, role):
    return Face(bench, role, front_and_menu(bench.station.devices[role])[0])


def lit(face):
    return [label for label, on, _ in face.annunciators() if on]


@pytest.mark.parametrize(
    ("value", "unit", "digits", "expected"),
    [
        (3e-13, "s", 2, "300 fs"),
        (0.99996, "V", 4, "1 V"),
        (-0.0, "V", 3, "0 V"),
        (1234, "", 2, "1200"),
        (1.25e-13, "V²/Hz", 3, "125E-15 V²/Hz"),
        (1e6, "Ohm", 9, "1 MΩ"),
        (float("nan"), "V", 3, "-----"),
    ],
)
def test_numbers_as_an_instrument_shows_them(value, unit, digits, expected):
    assert displayed(value, unit, digits) == expected


def test_a_synthesizer_shows_its_settings_its_state_and_its_cables():
    bench = Workbench(lesson("first-waveform"), 1)
    face = face_of(bench, "synth")
    assert lit(face) == []
    bench.send("synth", "FREQ 3.8 GHz;:POW -1;:OUTP ON;:FOO")
    bench.send("bench", 'ROUT:CONN "synth.ref","scope.trigger"')
    assert face.readouts()[:2] == [["Frequency", "3.800 000 000 GHz"], ["Power", "-1.00 dBm"]]
    assert lit(face) == ["OUTPUT", "ERR"]
    assert [(port["name"], port["to"]) for port in face.ports()] == [("out", ""), ("ref", "scope.trigger")]
    bench.send("synth", "SYST:ERR?")
    bench.station.faults.inject("{kind: unlocked-reference, target: synth}")
    assert "UNLOCK" in lit(face)


@pytest.mark.parametrize("name", builtin_lessons())
def test_every_face_and_screen_of_a_lesson_can_be_drawn(name):
    bench = Workbench(lesson(name), 1)
    for role in bench.station.exchanges:
        if screen := screen_of(bench, role):
            assert screen.frame()["notes"]
        assert all(text for _, text in face_of(bench, role).readouts()), role
        for control in (control for controls in front_and_menu(bench.station.devices[role]) for control in controls):
            assert not control.setting or bench.station.ask(role, f"{control.message}?")


def test_a_meter_shows_its_last_reading_and_looking_at_it_takes_none():
    bench = Workbench(lesson("scope-bandwidth"), 1)
    face = face_of(bench, "meter")
    assert face.readouts()[0] == ["No reading yet", "-------"]
    bench.send("bench", 'ROUT:CONN "synth.out","meter.in"')
    bench.send("synth", "FREQ 50 MHz;:POW 0;:OUTP ON")
    value = bench.send("meter", ":UNIT:POW DBM;:MEAS?")[-1].reading.value
    assert face.readouts()[0] == face.readouts()[0] == ["Measure", f"{value:+.3f} dBm"]
    assert re.fullmatch(r"2\d\.\d\d °C", face_of(bench, "thermometer").readouts()[0][1])


def test_the_oscilloscope_has_its_scales_and_measurements_on_the_screen():
    bench = Workbench(lesson("warm-up"), 1)
    bench.send("scope", ":CHAN1:SCAL 50 mV;OFFS 125 mV;:MEAS:VAMP?;:MEAS:RIS?;:MEAS:VAMP?")
    frame, (amplitudes, rise) = screen_of(bench, "scope").frame(), bench.notebook.kept()
    assert frame["status"] == "Offset 125 mV   Delay 24 ns   Trigger 280 mV rising"
    assert [words for words, _ in frame["measurements"]] == [
        f"Rise time(1) {1e12 * rise.mean:.5g} ps",
        f"Amplitude(1) {1e3 * amplitudes.readings[1].value:.5g} mV  mean {1e3 * amplitudes.mean:.5g} mV  n 2",
    ]


@pytest.mark.parametrize(
    "dialect", [name for name in registry.names("dialects") if registry.is_built_in("dialects", name)]
)
def test_an_instrument_in_a_makers_dialect_has_a_face(dialect):
    model = model_of(registry.load("dialects", dialect))
    name, role = next(
        (name, role)
        for name in ("pulse", "scope", "noise-standard", "drivers")
        for role, item in load_scenario(name).instruments.items()
        if issubclass(item.kind, model)
    )
    bench = Workbench(replace(lesson("warm-up"), scenario=load_scenario(name, [f"{role}.dialect={dialect}"])), 1)
    face = face_of(bench, role)
    assert any(re.match(r"[-+]?\d", text) for _, text in face.readouts())
    assert face.ports()
    for control in (control for controls in front_and_menu(face.device) for control in controls):
        assert bench.station.entry(role, control.message), control
    if "-scope" in model.kind:
        assert screen_of(bench, role).frame()["traces"]


@pytest.mark.slow
def test_a_users_own_kind_and_truth_make_a_lesson_that_exporting_does_not_import(cli):
    assert cli("new", "lab")[0] == 0
    Path("lab/own.yaml").write_text(OWN_LESSON, encoding="utf-8")
    own = load_lesson("lab/own.yaml")
    (_, solution), (_, guess) = rehearse(own, 1)
    assert (solution.passed, guess.findings) == (True, ["overconfident"])
    bench = Progress(Path("progress")).begin("Ada", "own").bench(own)
    bench.send("source", "VOLT 1.5")
    face = face_of(bench, "source")
    assert (face.nameplate()["kind"], face.readouts()) == ("DC source", [["Voltage", "1.5000 V"]])
    assert [port["to"] for port in face.ports()] == ["dmm.in"]
    bench.send("dmm", ":CONF:VOLT:DC 10;:READ?")
    assert re.fullmatch(r"1\.\d{3} \d{3} V", face_of(bench, "dmm").readouts()[0][1])

    Path("lab/laboratory.py").write_text("raise SystemExit(3)", encoding="utf-8")
    export = ["train", "lab/own.yaml", "--progress", "progress", "--export", "class.csv"]
    subprocess.run([sys.executable, "-m", "simlab", *export], check=True, capture_output=True)
    assert "Ada,own" in Path("class.csv").read_text(encoding="utf-8")
