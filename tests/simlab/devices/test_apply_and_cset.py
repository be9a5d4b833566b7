"""The 33500's APPLy family, and the Lake Shore 331's CSET."""

import math

import numpy as np
import pytest

from simlab.devices.device import Span

ERRORS = ("gain", "offset", "noise", "frequency", "harmonics", "response", "jitter")


@pytest.fixture
def bench(open_lab):
    return open_lab("drivers", off=ERRORS)


@pytest.mark.parametrize(
    ("message", "period", "low", "high"),
    [
        ("APPL:SIN 5.000000e+03 HZ, 2.000000e+00 VPP, 0.000000e+00 V", 2e-4, -1, 1),
        ("SOUR1:APPL:PULS 1000,1.000000e+00,5.000000e-01", 1e-3, 0, 1),
        ("VOLT:OFFS 4.9;:BURS:STAT ON;:APPL:SQU 1 MHZ,MAX,0", 1e-6, -5, 5),
        ("APPL:RAMP 10,1 VRMS", 0.1, -math.sqrt(3), math.sqrt(3)),
        ("APPL:TRI DEF,2,MIN", 1e-3, -5, -3),
        ("APPL:DC DEF,DEF,-2.5", math.inf, -2.5, -2.5),
    ],
)
def test_apply_sets_the_waveform_and_switches_it_on(bench, message, period, low, high):
    world, lab = bench
    generator = lab.open("generator")
    generator.write(message)
    wave = world.devices["generator"].output("out1", Span(0))
    volts = wave(np.linspace(0, min(period, 1), 4001))
    assert (wave.period, generator.query("SYST:ERR?")) == (pytest.approx(period), '0,"No error"')
    assert (volts.min(), volts.max()) == pytest.approx((low, high), abs=0.01)


def test_a_refused_apply_changes_nothing(bench):
    generator = bench[1].open("generator")
    generator.write("SOUR2:APPL:SQU 2e3,1,0.25")
    for message, code in (("SOUR2:APPL:SIN 1e3,50", "-222"), ("SOUR2:APPL:NOIS", "-241")):
        assert generator.query(f"{message};:SYST:ERR?").startswith(code)
    assert generator.query("SOUR2:APPL?") == '"SQU +2.0000000000000E+03,+1.0000000000000E+00,+2.5000000000000E-01"'


def test_the_unit_of_angles_and_the_sync_output_survive_a_stored_set_up(bench):
    world, lab = bench
    generator = lab.open("generator")
    generator.write("OUTP:SYNC:MODE NORM;POL INV;SOUR CH2;:TRIG:DEL 0.0;:UNIT:ANGL RAD;:PHAS 1.5;:SOUR2:FREQ 50")
    generator.write(generator.query("*LRN?"))
    assert float(generator.query("UNIT:ANGL DEG;:PHAS?")) == pytest.approx(math.degrees(1.5))
    sync = world.devices["generator"].output("sync", Span(0))
    assert sync(np.array([-0.005, 0.005])) == pytest.approx([1.65, 0], abs=1e-6)
    assert generator.query("SYST:ERR?") == '0,"No error"'


@pytest.mark.parametrize(("unit", "setpoint"), [(1, 303.15), (2, 30), (3, 111.673)])
@pytest.mark.parametrize("sensor", "AB")
def test_the_loop_brings_its_input_to_a_setpoint_in_its_unit(open_lab, sensor, unit, setpoint):
    _, lab = open_lab("drivers", off=["noise"])
    controller = lab.open("chamber")
    controller.write(f"CSET 1,{sensor},{unit},1,1;SETP 1,{setpoint};RANGE 3")
    lab.wait(86400)
    assert controller.query("CSET? 1").strip() == f"{sensor},{unit},1,1"
    assert float(controller.query("SETP? 1")) == pytest.approx(setpoint)
    assert float(controller.query(f"CRDG? {sensor}")) == pytest.approx(30, abs=0.05)
    current, power = (float(controller.query(f"CSET 1,{sensor},{unit},1,{scale};HTR?")) for scale in (1, 2))
    assert current == pytest.approx(10 * math.sqrt(power), abs=0.2)
