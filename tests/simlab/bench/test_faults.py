"""What each fault does to the bench, and that no procedure is fooled by one."""

import math
import runpy
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvisa
from scipy.integrate import solve_ivp

from calcore import CalibrationError
from calcore.drivers.sampling_scope import SamplingScope
from calcore.drivers.scpi import Driver
from calcore.drivers.sources import Synthesizer
from simlab import ScenarioError, registry
from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.bench.faults.fault import FAULTS, TRAFFIC, Fault, targets
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

MATRIX = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "faults.py"))


def step_height(scope):
    scope.sampling(256, 256)
    volts = scope.acquire().volts
    return volts[-100:].mean() - volts[:20].mean()


def test_a_fault_waits_for_its_time_and_its_command_in_any_spelling(open_lab):
    _, lab = open_lab("pulse", "faults=[{kind: timeout, at: 1 min, on: ':acquire:points?', after: 1, times: 2}]")
    scope, answered = lab.open("scope"), []
    for _ in range(6):
        scope.query("*IDN?")
        try:
            answered.append(bool(scope.query("ACQ:POIN?")))
        except pyvisa.VisaIOError:
            answered.append(False)
        lab.wait(40)
    assert answered == [True, True, True, False, False, True]


def test_faults_at_run_time_from_scpi_and_their_repair(open_lab):
    world, lab = open_lab()
    bench, scope = lab.open("bench"), lab.open("scope")
    identity = scope.query("*IDN?")
    bench.write(':FAULt:INJect "wrong-identity";INJect "{kind: damaged-head, at: 1 h}";INJect "fire"')
    assert "unknown fault 'fire'" in bench.query(":SYST:ERR?")
    with pytest.raises(pyvisa.VisaIOError, match="CONN_LOST"):
        scope.query("*IDN?")
    assert lab.open("scope").query("*IDN?") != identity
    bench.write(":FAULt:CLEar;:SYSTem:WAIT 2 H")
    assert lab.open("scope").query("*IDN?;*TST?") == identity + ";0"
    assert [(time, fault.target) for time, fault in world.faults.struck] == [(0, "scope")]


def test_a_loose_connector_loses_signal_until_it_is_made_again(open_lab):
    world, lab = open_lab(off=["noise", "thermal", "connector"])
    scope = SamplingScope(lab)
    sound = step_height(scope)
    world.faults.inject(Fault("loose-connector"))
    losses = [1 - step_height(scope) / sound for _ in range(8)]
    assert 0.009 < min(losses) < max(losses) - 0.005 < 0.026
    lab.connect("dut.out", "scope.ch1")
    assert step_height(scope) == pytest.approx(sound, rel=1e-3)


def test_an_unlocked_sine_averages_away(open_lab):
    world, lab = open_lab()
    scope, synth = SamplingScope(lab), Synthesizer(lab, "synth")
    lab.connect("synth.ref", "scope.trigger")
    lab.connect("synth.out", "scope.ch1")
    synth.sine(4e9, -5)
    scope.sampling(256, 1024)
    locked = scope.acquire().volts.std()
    world.faults.inject(Fault("unlocked-reference"))
    assert scope.acquire().volts.std() == pytest.approx(locked / 32, rel=4 / math.sqrt(2 * 256))
    with pytest.raises(CalibrationError, match=r"synth reported a fault .*reference unlocked"):
        lab.check()
    with pytest.raises(CalibrationError, match=r"synth failed its self-test.*reference unlocked"):
        Synthesizer(lab, "synth")


def test_a_damaged_head_reads_low_and_keeps_its_old_certificate(open_lab):
    (world, lab), (_, sound) = open_lab(), open_lab()
    world.faults.inject(Fault("damaged-head"))
    world.devices["scope"].defects = ()  # or the driver would refuse it
    assert step_height(SamplingScope(lab)) / step_height(SamplingScope(sound)) == pytest.approx(0.95, abs=0.004)
    assert lab.certificate("scope")["gain"].value == sound.certificate("scope")["gain"].value


def test_the_room_and_a_head_warm_up_as_their_equations_say(open_lab):
    world, _ = open_lab("pulse", "faults=[{kind: failed-air-conditioning, at: 10 min}]", off=["thermal"])
    head, times = world.devices["head"], np.linspace(600, 9000, 8)
    assert head.body.temperature(0) == 23
    world.wait(9000)
    solved = solve_ivp(
        lambda _, t: [(31 - t[0]) / 1800, (t[0] - t[1]) / head.thermal_lag],
        (600, 9000),
        [23, 23],
        t_eval=times,
        rtol=1e-9,
    )
    found = [[body.temperature(time) for time in times] for body in (world.climate, head.body)]
    assert found == pytest.approx(solved.y, abs=1e-4)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("{kind: time-out}", "did you mean 'timeout'"),
        ("{kind: timeout, target: head}", "unknown instrument 'head'"),
        ("{kind: timeout, on: FREQ}", "on: expected one command that 'scope' knows"),
        ("{kind: timeout, at: 3 V}", "faults.0.at"),
        ("{kind: timeout, times: 0}", "times: expected 1 or more"),
        ("{kind: failed-air-conditioning, on: DIG}", "to: unknown instrument 'room'"),
    ],
)
def test_a_bad_fault(fault, cause):
    with pytest.raises(ScenarioError, match=cause):
        load_scenario("pulse", [f"faults=[{fault}]"])


@pytest.mark.parametrize("kind", TRAFFIC)
def test_a_driver_tries_three_times(open_lab, kind):
    world, lab = open_lab()
    scope = Driver(lab, "scope")
    scope.send(":WAV:FORM WORD;:DIG")
    codes = scope.block(":WAV:DATA?", "h")
    world.faults.inject(Fault(kind, on="WAV:DATA?", times=2))
    assert np.array_equal(scope.block(":WAV:DATA?", "h"), codes)
    assert len(lab.readings.warnings) == 1
    world.faults.inject(Fault(kind, on="WAV:DATA?", times=3))
    with pytest.raises(CalibrationError, match=r"^scope .* ':WAV:DATA\?': .* tried 3 times"):
        scope.block(":WAV:DATA?", "h")


def test_a_driver_does_not_carry_on_with_an_instrument_that_has_restarted(open_lab):
    world, lab = open_lab()
    synth = Synthesizer(lab, "synth")
    world.devices["synth"].status.standard.event |= 128
    world.faults.inject(Fault("dropped-connection", "synth"))
    with pytest.raises(CalibrationError, match="switched off and on"):
        synth.output(True)


def test_the_room_is_watched(open_lab):
    _, lab = open_lab()
    for temperature, warnings in ((22.5, 0), (23.9, 0), (24.8, 1)):
        lab.readings.add("room_temperature", temperature, "°C")
        lab.check()
        assert len(lab.readings.warnings) == warnings
    lab.readings.add("room_temperature", 27.0, "°C")
    with pytest.raises(CalibrationError, match=r"from 22.5 to 27.0 °C"):
        lab.wait(1)


@pytest.mark.parametrize("kind", FAULTS)
def test_the_matrix_of_pulse(kind):
    """At every place on the bench, from the start and from the middle of the measurements, once and for ever."""
    outcomes = defaultdict(list)
    for fault, _, outcome, run in MATRIX["matrix"]("pulse", [0], 1, [kind]):
        outcomes[outcome].append(fault)
        if outcome == "stopped" and fault.at:
            assert "room_temperature" in run.attempt.readings
    assert (outcomes["WRONG"], outcomes["CRASHED"]) == ([], [])
    assert outcomes["stopped"] or outcomes["warned"]
    if kind in TRAFFIC:
        assert {fault.times for fault in outcomes["stopped"]} == {math.inf}
        assert {fault.times for fault in outcomes["recovered"]} == {1}


@pytest.mark.parametrize(
    "name", [name for name in registry.names("procedures") if name in builtin_scenarios() and name != "pulse"]
)
def test_the_other_procedures_refuse_a_bench_that_is_broken_from_the_start(name):
    """`benchmarks/faults.py` has their whole matrix."""
    runner = Runner(Job(name))
    scenario = runner.scenario
    for kind in ("timeout", "dropped-connection", "garbage-reply", "wrong-identity"):
        runner.scenario = replace(
            scenario, faults=(Fault(kind, targets(kind, scenario.instruments)[0], times=math.inf),)
        )
        assert isinstance(runner.run(0).error, CalibrationError), kind
