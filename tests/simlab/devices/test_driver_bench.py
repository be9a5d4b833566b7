"""The instruments of the scenario `drivers`, against closed forms. No driver library is needed."""

import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.devices.device import Span
from simlab.physics.signals import power_spectrum

ERRORS = ["noise", "jitter", "timebase", "gain", "thermal", "mismatch", "connector", "offset", "quantisation"]
IDEAL = load_scenario("drivers", off=[*ERRORS, "harmonics", "frequency", "response", "switch"])


@pytest.fixture
def world():
    return World(IDEAL, 1)


def send(world, role, message, errors=()):
    exchange = world.exchange(role)
    exchange.write(message if isinstance(message, bytes) else message.encode())
    reply = exchange.read(1 << 26)[0] if exchange.has_response() else b""
    status = world.devices[role].status
    assert [int(status.next_error().split(",")[0]) for _ in range(len(status.errors))] == list(errors)
    return reply


def numbers(world, role, message):
    return [float(field) for field in send(world, role, message).replace(b";", b",").split(b",")]


@pytest.mark.parametrize(
    ("commands", "mean", "rms"),
    [
        ("FUNC SIN", 0.0, math.sqrt(1 / 2)),
        ("FUNC TRI", 0.0, math.sqrt(1 / 3)),
        ("FUNC RAMP;FUNC:RAMP:SYMM 80", 0.0, math.sqrt(1 / 3)),
        ("FUNC SQU;FUNC:SQU:DCYC 25", -0.5, math.sqrt(3 / 4)),
        ("FUNC PULS;FUNC:PULS:WIDT 100us", -0.8, 0.6),
        ("FUNC DC", 0.0, 0.0),
        ("BURS:NCYC 2;STAT ON", 0.0, math.sqrt(0.2 / 2)),
        ("FUNC SQU;BURS:NCYC 2;STAT ON", -0.8, 0.6),
        ("FUNC ARB;FUNC:ARB spike;ARB:SRAT 1e5", 0.002, math.sqrt(0.002 * 0.998)),
    ],
)
def test_the_multimeter_gives_each_shapes_mean_and_rms(world, commands, mean, rms):
    send(world, "generator", "SOUR2:DATA:ARB spike," + ",".join("1" if i == 101 else "0" for i in range(500)))
    send(world, "generator", f"OUTP2 ON;OUTP2:LOAD INF;:SOUR2:VOLT 2;VOLT:OFFS 0.25;:SOUR2:{commands}")
    direct, alternating = numbers(world, "dmm", "MEAS:VOLT:DC?;:MEAS:VOLT:AC?")
    assert direct == approx(0.25 + mean, abs=1e-4)
    assert alternating == approx(rms, rel=2e-3, abs=3e-3 * ("ARB" in commands))  # the spike is 8 steps of the series


def test_phase_symmetry_and_polarity(world):
    def at(*milliseconds):
        return world.devices["generator"].output("out1", Span(0.0))(1e-3 * np.array(milliseconds))

    send(world, "generator", "OUTP ON;VOLT 2;PHAS 90")
    assert at(0, 0.25, 0.5) == approx([1, 0, -1], abs=1e-6)
    send(world, "generator", "PHAS 0;FUNC RAMP;FUNC:RAMP:SYMM 80")
    assert at(-0.2, 0, 0.2, 0.45, 0.5) == approx([-0.5, 0, 0.5, 0.5, 0], abs=1e-5)
    send(world, "generator", "OUTP:POL INV")
    assert at(0.2) == approx([-0.5], abs=1e-5)


def test_settings_give_way_and_are_restored(world):
    send(world, "generator", "FUNC PULS;FREQ 1e6", errors=[-221])
    assert numbers(world, "generator", "FUNC:PULS:WIDT?") == approx([984e-9])
    send(world, "generator", "FUNC:PULS:DCYC 30;HOLD DCYC;:FREQ 2e6;VOLT 10;VOLT:OFFS 1", errors=[-221])
    send(world, "generator", "VOLT 11;:FUNC NOIS;:FUNC:ARB lost", errors=[-222, -224, -224])
    send(world, "generator", "SOUR2:VOLT:UNIT DBM;:SOUR2:VOLT 10;:OUTP1:LOAD INF")
    question = "VOLT?;VOLT:OFFS?;:FUNC:PULS:WIDT?;:SOUR2:VOLT?;VOLT:HIGH?"
    assert numbers(world, "generator", question) == approx([16, 2, 150e-9, 10, 1])
    send(world, "generator", send(world, "generator", "*LRN?"))
    assert numbers(world, "generator", question) == approx([16, 2, 150e-9, 10, 1])


@pytest.mark.parametrize(
    ("commands", "share"),
    [
        ("AM:STAT ON;DEPT 50", 1 + 0.25 / 2),
        ("AM:STAT ON;DEPT 100;INT:FUNC:SHAP TRI", 1 + 1 / 3),
        ("PULM:STAT ON;INT:PER 1ms;PWID 100us", 0.1),
        ("PULM:STAT ON;SOUR EXT", 0.0),
        ("PULM:STAT ON;:OUTP:MOD OFF", 1.0),
    ],
)
def test_the_power_of_a_modulated_carrier(world, commands, share):
    send(world, "synth", f"POW 0;FREQ 1.000003MHz;OUTP ON;:{commands}")
    signal = world.devices["synth"].output("out", Span(0.0))
    assert power_spectrum(signal)[1].sum() == approx(1e-3 * share, rel=1e-3)
    assert np.mean(signal(np.linspace(0, 5e-3, 40009)) ** 2) / 50 == approx(1e-3 * share, rel=3e-3)


def test_the_heater_reaches_what_its_power_allows(world):
    def settled(commands):
        send(world, "chamber", commands)
        world.wait(5 * 3600)
        return numbers(world, "chamber", "CRDG? A;CRDG? B;HTR?")

    assert settled("SETP 1,303.15") == approx([23, 23, 0], abs=2e-3)
    assert settled("RANGE 2") == approx([10 + 5 / 0.3] * 2 + [100], abs=2e-3)
    assert settled("RANGE 3") == approx([30, 30, 12], abs=2e-3)
    assert settled("CMODE 1,3;MOUT 1,6") == approx([20, 20, 6], abs=2e-3)
    assert settled("RANGE 0") == approx([23, 23, 0], abs=2e-3)
    assert send(world, "chamber", "KRDG? A") == b"+296.150\r\n"
    send(world, "chamber", "SETP 1,77", errors=[-222])


def test_the_infiniium_gives_one_record_in_every_format(world):
    world.connect("synth.out", "fast_scope.ch4")
    send(world, "synth", "POW 0;OUTP ON")
    send(
        world, "fast_scope", "CHAN4:RANG 0.8;OFFS 0.05;:TIM:RANG 10ns;:TRIG:EDGE:SOUR CHAN4;:DIG CHAN4;:WAV:SOUR CHAN4"
    )
    volts = np.array(numbers(world, "fast_scope", "WAV:DATA?"))
    assert volts.size == 200
    for form, code, streaming, header in ("WORD", ">i2", "ON", b"#0"), ("BYTE", "i1", "OFF", b"#3200"):
        fields = send(world, "fast_scope", f"WAV:FORM {form};STR {streaming};PRE?").split(b",")
        data = send(world, "fast_scope", "WAV:DATA?")
        assert (len(fields), data[: len(header)]) == (24, header)
        step, origin = float(fields[7]), float(fields[8])
        assert origin + step * np.frombuffer(data[len(header) : -1], code) == approx(volts, abs=step / 2 + 1e-5)
    send(world, "fast_scope", "TIM:RANG 20ns;:WAV:DATA?", errors=[-230])


def test_the_infiniiums_filter_and_stored_set_up(world):
    send(world, "synth", "POW 0;OUTP ON")
    send(world, "fast_scope", "CHAN1:RANG 0.8;:TIM:RANG 50ns;:TRIG:LEV CHAN1,0.1;:CHAN1:PROB 10;:ACQ:POIN 2000")
    (full,) = numbers(world, "fast_scope", "MEAS:VRMS? DISP,AC")
    send(world, "fast_scope", "ACQ:BAND 1e9")
    send(world, "fast_scope", send(world, "fast_scope", "*LRN?"))
    assert full == approx(10 * math.sqrt(0.05), rel=1e-3)
    assert numbers(world, "fast_scope", "MEAS:VRMS? DISP,AC;:TRIG:LEV? CHAN1") == approx([full / math.sqrt(2), 1], 1e-3)
