"""What careless hands do to the bench, as the oscilloscope then reads it."""

import statistics
from dataclasses import replace
from functools import cache

import pytest

from simlab.bench.faults.connectors import SERIES
from simlab.bench.faults.handling import Fitting, Hazards
from simlab.errors import ScenarioError
from simlab.trainer.course.lessons import builtin_lessons, load_lesson
from simlab.trainer.course.questions import Claim
from simlab.trainer.marking.grading import grade
from simlab.trainer.records.progress import Progress
from simlab.trainer.workbench import Workbench

lesson = cache(load_lesson)

STRAP, DISCHARGE = "ESD:STR ON", 'CABL:DISC "dut.out"'
CONNECT, DISCONNECT, TORQUE = 'ROUT:CONN "dut.out","scope.ch1"', 'ROUT:DISC "dut.out"', 'CONN:TORQ "dut.out",0.9'
CHECK = 'CONN:INSP? "dut.out";GAUG? "dut.out";INSP? "scope.ch1";GAUG? "scope.ch1"'


def bench_with(plug=None, jack="3.5 mm", static=False):
    connectors = {"dut.out": plug, "scope.ch1": Fitting(jack)} if plug else {}
    return Workbench(replace(lesson("static-discharge"), hazards=Hazards(static, connectors)), 1)


def do(bench, *messages):
    lines = [line for message in messages for line in bench.send("bench", message)]
    assert [line.errors for line in lines if line.errors] == []
    return lines[-1].reply


def readings(bench, count=1):
    """Of the amplitude, over that of the same world in careful hands."""
    return [bench.send("scope", ":MEAS:VAMP?")[0].reading.value / careful() for _ in range(count)]


@cache
def careful():
    do(bench := bench_with(), CONNECT)
    return bench.send("scope", ":MEAS:VAMP?")[0].reading.value


def broken(bench):
    return {mishap.rule for mishap in bench.station.handling.mishaps}


@pytest.mark.parametrize(
    ("steps", "rules"),
    [
        ([STRAP, DISCHARGE, CONNECT], set()),
        ([STRAP, DISCHARGE, CONNECT, "SYST:WAIT 1 h", CONNECT], set()),
        ([DISCHARGE, CONNECT], {"wrist-strap"}),
        ([STRAP, CONNECT], {"cable-discharge"}),
        ([STRAP, DISCHARGE, "SYST:WAIT 6 min", CONNECT], {"cable-discharge"}),
        ([STRAP, DISCHARGE, CONNECT, "ESD:STR OFF", DISCONNECT, STRAP, CONNECT], {"wrist-strap"}),
        ([STRAP, 'CABL:DISC "synth.out"', 'ROUT:CONN "scope.ch1","dut.out"'], {"cable-discharge"}),
    ],
)
def test_static_damages_the_head_for_good(steps, rules):
    do(bench := bench_with(static=True), *steps)
    assert broken(bench) == rules
    assert bench.send("scope", "*TST?")[0].reply == str(len(rules))
    assert (0.945 < readings(bench)[0] < 0.985) if rules else readings(bench)[0] == pytest.approx(1, abs=2e-3)


def test_only_a_head_needs_the_strap():
    do(bench := bench_with(static=True), 'ROUT:CONN "trigger.out","scope.trigger"')
    assert broken(bench) == set()


@pytest.mark.parametrize(("volts", "burnt"), [(1.9, False), (2.1, True)])
def test_the_input_limit_holds_in_every_lesson(volts, burnt):
    bench = Workbench(lesson("first-waveform"), 1)
    do(bench, 'ROUT:CONN "trigger.aux","scope.ch2"')
    assert not any(line.errors for line in bench.send("trigger", f"VOLT {volts}"))
    assert broken(bench) == ({"input-limit"} if burnt else set())
    assert ("input-limit" in grade(bench, {"amplitude": Claim(0.01, 1e-4)}, worked={}).findings) == burnt


def test_an_attenuator_protects_the_head_and_a_negative_step_does_not_escape():
    bench = Workbench(lesson("input-limit"), 1)
    do(bench, STRAP, 'ROUT:CONN "dut.out","pad.in"', 'CABL:DISC "pad.out"', 'ROUT:CONN "pad.out","scope.ch1"')
    bench.send("dut", "OUTP:POL INV;:OUTP ON")
    assert broken(bench) == set()
    do(bench, CONNECT)
    assert broken(bench) == {"input-limit"}
    assert bench.station.devices["head"].damage_gain == pytest.approx(-0.15)


def test_a_finger_tight_joint_reads_low_and_scatters_until_it_is_torqued():
    do(bench := bench_with(Fitting("3.5 mm")), CHECK, CONNECT)
    loose = readings(bench, 5)
    do(bench, TORQUE)
    tight = readings(bench, 5)
    assert max(loose) < 0.992
    assert statistics.stdev(loose) > 10 * statistics.stdev(tight)
    assert (statistics.fmean(tight), broken(bench)) == (pytest.approx(1, abs=1e-3), set())


@pytest.mark.parametrize(
    ("plug", "torque", "outcome"), [("3.5 mm", 0.56, "loose"), ("SMA", 0.56, ""), ("SMA", 0.9, "crushed")]
)
def test_the_plug_decides_the_torque(plug, torque, outcome):
    do(bench := bench_with(Fitting(plug)), CHECK, CONNECT, f'CONN:TORQ "scope.ch1",{torque}')
    assert bench.station.handling.is_loose("scope.ch1") == (outcome == "loose")
    assert ("crushed" in do(bench, DISCONNECT, 'CONN:INSP? "scope.ch1"')) == (outcome == "crushed")


def test_dirt_spreads_and_cleaning_both_ends_cures_it():
    do(bench := bench_with(Fitting("3.5 mm", dirty=1)), CHECK, CONNECT, TORQUE)
    assert 0.98 < readings(bench)[0] < 0.995
    assert do(bench, DISCONNECT, 'CONN:CLE "dut.out";INSP? "scope.ch1"') == '"dirty"'
    do(bench, 'CONN:CLE "scope.ch1"', CONNECT, TORQUE)
    assert (readings(bench)[0], broken(bench)) == (pytest.approx(1, abs=2e-3), {"inspection"})


def test_a_protruding_pin_shows_only_on_the_gauge_and_ruins_the_jack_for_a_good_cable():
    bench = bench_with(Fitting("3.5 mm", protruding=1))
    assert (do(bench, 'CONN:INSP? "dut.out"'), float(do(bench, 'CONN:GAUG? "dut.out"')) > 1e-5) == ('"clean"', True)
    do(bench, CHECK, CONNECT, DISCONNECT, 'CONN:REPL "dut.out"', CHECK)
    assert float(do(bench, 'CONN:GAUG? "dut.out"')) < 0
    do(bench, CONNECT, TORQUE)
    assert (readings(bench)[0], broken(bench)) == (pytest.approx(0.97, abs=3e-3), {"gauging"})


@pytest.mark.parametrize("plug", SERIES)
@pytest.mark.parametrize("jack", ["2.92 mm", "2.4 mm"])
def test_which_types_mate(plug, jack):
    mates = {"2.92 mm": ("SMA", "3.5 mm", "2.92 mm"), "2.4 mm": ("2.4 mm", "1.85 mm")}[jack]
    do(bench := bench_with(Fitting(plug), jack), CHECK)
    (line,) = bench.send("bench", CONNECT)
    assert bool(line.errors) == (plug == "N")
    assert (bench.station.source_of("scope.ch1") is not None) == (plug in mates)
    assert broken(bench) == (set() if plug in (*mates, "N") else {"connector-type"})


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ('CONN:INSP? "scope.ch9"', "unknown connector"),
        ('CONN:REPL "scope.ch1"', "for repair"),
        ('CONN:ADAP "dut.out","BNC"', "unknown connector type"),
        (TORQUE, "in no joint"),
        ('CABL:DISC "scope.ch1"', "unknown output"),
        (f':{CONNECT};:CONN:GAUG? "dut.out"', "take the cable off first"),
    ],
)
def test_a_tool_that_cannot_be_used_says_why(message, said):
    assert said in bench_with(Fitting("3.5 mm")).send("bench", message)[-1].errors[0]


def test_damage_survives_a_restart(tmp_path):
    bench = Progress(tmp_path).begin("Ada", "static-discharge", 1).bench(lesson("static-discharge"))
    do(bench, CONNECT)
    restored = Progress(tmp_path).attempts[0].bench(lesson("static-discharge"))
    assert broken(restored) == broken(bench) == {"wrist-strap", "cable-discharge"}
    assert restored.station.devices["head"].damage_gain == bench.station.devices["head"].damage_gain < 0


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("dut.out: {type: 3.5 mm", "dut.outt: {type: 3.5 mm", "did you mean 'dut.out'"),
        ("type: 3.5 mm, dirty: 30 %", "type: 3.6 mm", "did you mean '3.5 mm'"),
        ("dirty: 30 %", "dirty: 30", "probabilities"),
    ],
)
def test_bad_hazards_name_their_line(tmp_path, old, new, said):
    (tmp_path / "bad.yaml").write_text(
        builtin_lessons()["connector-care"].read_text("utf-8").replace(old, new), "utf-8"
    )
    with pytest.raises(ScenarioError, match=rf"line \d+: handling.*{said}"):
        load_lesson(tmp_path / "bad.yaml")
