"""The oscilloscope calibrator as a Fluke 9500B: what arrives at its head."""

import numpy as np
import pytest

from simlab.devices.device import Span

ERRORS = ("gain", "offset", "frequency", "response", "harmonics", "mismatch", "connector")


@pytest.fixture
def bench(open_lab):
    def open_bench(*messages, off=ERRORS):
        world, lab = open_lab("scope", "calibrator.dialect=fluke-9500", off=off)
        calibrator = lab.open("calibrator")
        for message in ("ROUT:SIGN:PATH CH1", "ROUT:SIGN:IMP 50", *messages, "OUTP:STAT ON"):
            calibrator.write(message)
        assert calibrator.query("SYST:ERR?") == '0,"No error"'
        return world, lab, calibrator

    return open_bench


def signal(world, port="out"):
    return world.devices["calibrator"].output(port, Span(world.now))


@pytest.mark.parametrize(
    ("messages", "before", "after", "period"),
    [
        (("SCOP:SHAP SQU", "VOLT 2"), 0, 2, 1e-3),
        (("SCOP:SHAP SQU", "PAR:SQU:POL SYMM", "VOLT 2", "FREQ:FIX 1E+04"), -1, 1, 1e-4),
        (("SOUR:FUNC SQU", "SOUR:PAR:SQU:POL NEG", "SOUR:VOLT:ampl 0.5"), -0.5, 0, 1e-3),
        (("SCOP:SHAP EDGE", "PAR:EDGE:TRAN RIS", "VOLT 0.3"), -0.3, 0, 1e-6),
        (("SCOP:SHAP EDGE", "PAR:EDGE:TRAN FALL"), 1, 0, 1e-6),
        (("SCOP:SHAP MARK", "SOUR:PER 2M"), -0.5, 0.5, 2e-3),
        (("SCOP:SHAP MARK", "sour:par:mark:wave PULS", "PER:FIX 1E-3"), -0.5, -0.5, 1e-3),
        (("SCOP:SHAP MARK", "PER 2E-9"), -0.5, 0.5, 2e-9),
    ],
)
def test_levels_a_quarter_period_either_side_of_the_trigger(bench, messages, before, after, period):
    wave = signal(bench(*messages)[0])
    assert wave.period == pytest.approx(period)
    assert wave(np.array([-period / 4, period / 4])) == pytest.approx([before, after], abs=1e-3)


def test_dc_is_grounded_and_each_function_keeps_its_amplitude(bench):
    world, _, calibrator = bench("ROUT:SIGN:IMP 1E+06", "SCOP:SHAP DC", "VOLT -35")
    assert signal(world)(np.zeros(1)) == pytest.approx([-17.5])  # the wave that gives -35 V on an open circuit
    calibrator.write("PAR:DC:GRO ON")
    assert signal(world)(np.zeros(1)) == [0]
    replies = calibrator.query("SCOP:SHAP SIN;:VOLT?;:SCOP DC;:VOLT?;:PAR:DC:GRO?;:ROUT:SIGN:IMP?")
    assert replies == "1.000000E+00;-3.500000E+01;0;1.000000E+06"
    assert calibrator.query("ROUT:SIGN:IMP 50;:OUTP?;:SYST:ERR?").startswith("0;-221")


@pytest.mark.parametrize(("speed", "nominal"), [("150E-12", 150e-12), ("500E-12", 500e-12), ("1E-7", 100e-9)])
def test_the_edges_have_their_durations(bench, speed, nominal):
    world, _, _ = bench("SCOP:SHAP EDGE", f"PAR:EDGE:SPE {speed}", "FREQ 1E3")
    time = np.linspace(-3, 3, 6001) * nominal
    volts = signal(world)(time)
    duration = time[np.argmax(volts > -0.1)] - time[np.argmax(volts > -0.9)]
    assert duration == pytest.approx(world.devices["calibrator"].transition_duration * nominal / 150e-12, rel=0.01)


def test_the_trigger_cable_divides_the_signal(bench):
    world, _, calibrator = bench("SCOP:SHAP SIN", "FREQ:FIX 10E+06", "ROUT:TRIG:PATH CH5", "ROUT:TRIG:RAT 10")
    assert signal(world, "trigger").period == pytest.approx(1e-6)
    assert [calibrator.query(f"ROUT:FITT? CH{n}").split(",")[0] for n in (1, 2, 5)] == ["9530", "9530", "CABL"]


def test_only_the_chosen_head_gives_the_signal_unless_dc_is_on_all(bench):
    world, _, calibrator = bench("SCOP:SHAP DC", "VOLT 1", "ROUT:SIGN CH3")
    for message, levels in (("*WAI", [0, 0, 1, 0]), ("SOUR:PAR:DC:MCH ON", [1, 1, 1, 1])):
        calibrator.write(message)
        assert [signal(world, port)(np.zeros(1))[0] for port in ("out", "out2", "out3", "out4")] == levels


def test_it_measures_the_input_of_the_oscilloscope(bench):
    world, lab, calibrator = bench("CONF:RES", off=("gain", "connector"))
    lab.connect("calibrator.out", "scope.ch1")
    load = world.devices["scope"].reflection("ch1")
    assert float(calibrator.query("READ?")) == pytest.approx(load.resistance, rel=1e-4)
    assert float(calibrator.query("CONF:CAP;:READ?")) == pytest.approx(load.capacitance, rel=0.005, abs=0)


@pytest.mark.parametrize("message", ["SCOP:SHAP TEL", "CURR 0.01", "ROUT:SIGN:PATH CH5", "PAR:SKEW:ALIG PREC"])
def test_what_it_lacks_is_refused(bench, message):
    _, _, calibrator = bench()
    calibrator.write(message)
    assert calibrator.query("SYST:ERR?").startswith("-241")
