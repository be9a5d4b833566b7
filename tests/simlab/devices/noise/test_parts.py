"""The parts of the noise measurement systems, through their commands."""

import numpy as np
import pytest

from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError

STEADY = "averaging", "gain", "thermal", "noise"


@pytest.fixture
def bench(open_lab):
    def open_(*changes, scenario="noise-phase-detector", off=STEADY):
        world, lab = open_lab(scenario, *changes, off=off)
        roles = [role for role in lab.resources if role not in ("bench", "meter")]
        return world, lab, {role: Driver(lab, role) for role in roles}

    return open_


def marker(analyzer, frequency, setup=""):
    return analyzer.number(f"{setup};:INIT;:CALC1:FORM MLIN;MARK:X {frequency};Y?".lstrip(";"))


def density(analyzer, frequency):
    return marker(analyzer, frequency, f":FREQ:SPAN {4 * frequency};:WIND HANN;:CALC1:UNIT:VOLT 'V2/HZ'")


def slope(parts):
    """Of the mixer in V/rad, from a beat of about 10 Hz."""
    parts["amplifier"].send(":GAIN 0")
    parts["pll"].send(":LOOP OFF;:TUNE:VOLT 10")
    beat = parts["pll"].number(":MEAS:FREQ?")
    first, third = (marker(parts["analyzer"], n * beat, ":FREQ:SPAN 50;:WIND FLAT;:CALC:UNIT:VOLT V") for n in (1, 3))
    parts["pll"].send(":TUNE:VOLT 0")
    return np.sqrt(2) * (first - 3 * third)


def test_a_mixer_s_slope_follows_a_weak_drive_and_saturates(bench):
    weak, less_weak, strong, stronger = (slope(bench(f"dut.power={power}")[2]) for power in (-20, -14, 24, 30))
    assert less_weak / weak == pytest.approx(2, rel=0.01)
    assert 1 < stronger / strong < 1.15


def test_mismatch_changes_the_slope_and_its_dependence_on_offset(bench):
    def responses(off):
        _, _, parts = bench("modulator.swr=3", "modulator.reflection_corner=1MHz", "mixer.swr=3", off=(*STEADY, *off))
        parts["pll"].send(":LOOP:GAIN 10;STAT ON")
        parts["modulator"].send(":MOD:STAT ON")
        setups = {f: f":SOUR:FREQ {f};VOLT 0.1;:OUTP ON;:FREQ:SPAN {2 * f}" for f in (1e4, 5e6)}
        return np.array([marker(parts["analyzer"], f, setup) for f, setup in setups.items()])

    low, high = responses(()) / responses(["mismatch"])
    assert 0.002 < abs(low - 1) < 0.25
    assert 1e-4 < abs(high / low - 1) < 0.1


@pytest.mark.parametrize("offset", [2.0, 8.0, 32.0, 256.0])
def test_the_loop_suppresses_noise_as_its_gain_says(bench, offset):
    world, _, parts = bench("reference.tuning_bandwidth=1GHz", off=(*STEADY, "floor", "spurs", "response", "am-to-pm"))
    sensitivity, loop = slope(parts), parts["pll"]
    loop.send(":LOOP:GAIN 40;ZERO 3;STAT ON")
    dut, reference = world.devices["dut"], world.devices["reference"]
    gain = 40 * sensitivity * reference.tuning_sensitivity / (1j * offset) * (1 + 3 / (1j * offset))
    both = 2 * (dut.phase_noise(np.array(offset)) + reference.phase_noise(np.array(offset)))
    parts["analyzer"].send(":FREQ:RES 1600")
    at = parts["analyzer"].number(f":FREQ:SPAN {4 * offset};SPAN?") / 1600
    assert offset % at == 0 or offset / at > 150  # the bin is at the offset, or near enough
    assert density(parts["analyzer"], offset) / (sensitivity**2 * both / abs(1 + gain) ** 2) == pytest.approx(
        1, rel=0.02
    )


def test_the_loop_captures_only_a_slow_beat_and_loses_lock_when_the_drift_runs_out_of_range(bench):
    _, lab, parts = bench("dut.frequency_error=0.5ppm", "dut.drift=0.1ppm/h")
    loop = parts["pll"]
    assert loop.number(":LOOP ON;:LOOP:LOCK?") == 0
    assert loop.number(":MEAS:FREQ?") == pytest.approx(5, abs=0.6)
    assert loop.number(":TUNE:VOLT 5;VOLT 0;*CLS;:LOOP:LOCK?") == 1
    assert loop.number(":LOOP OFF;:LOOP ON;:LOOP:LOCK?") == 0
    assert loop.number(":TUNE:VOLT 5;*CLS;:MEAS:FREQ?") == 0
    lab.wait(3600)
    assert loop.number(":MEAS:TUNE?") == pytest.approx(6, rel=0.25)
    assert loop.number(":STAT:QUES:EVEN?") == 0
    lab.wait(8 * 3600)
    assert loop.number(":LOOP:LOCK?") == 0
    assert loop.number(":STAT:QUES:EVEN?") == 32
    assert marker(parts["analyzer"], loop.number(":MEAS:FREQ?"), ":FREQ:SPAN 50") > 10  # the beat, amplified


@pytest.mark.parametrize(
    ("change", "fails", "works"),
    [
        ("dut.white_fm=0", ":LOOP:GAIN 3", ":LOOP:GAIN 1000"),  # cycles slip
        ("reference.tuning_bandwidth=10", ":LOOP:GAIN 300;ZERO 100", ":LOOP:GAIN 10;ZERO 0.1"),  # it oscillates
        ("dut.power=0", ":LOOP:GAIN 30;OFFS 0.5", ":LOOP:OFFS 0.05"),  # the mixer does not reach the set point
    ],
)
def test_other_ways_not_to_lock(bench, change, fails, works):
    loop = bench(change)[2]["pll"]
    assert loop.number(f"{fails};:LOOP ON;:LOOP:LOCK?") == 0
    assert loop.number(f"{works};:LOOP:LOCK?") == 1


def test_either_oscillator_can_be_tuned(bench):
    _, lab, parts = bench()
    parts["pll"].send(":LOOP:GAIN 10;STAT ON")
    before = density(parts["analyzer"], 1000)
    lab.connect("pll.tune", "dut.tune")
    assert parts["pll"].number(":LOOP:LOCK?") == 1
    assert density(parts["analyzer"], 1000) / before == pytest.approx(1, rel=0.02)


def test_the_mixer_s_offset_and_am_to_pm_conversion(bench):
    world, _, parts = bench("mixer.am_to_pm=10%", "mixer.offset=0", "modulator.incidental=0")
    parts["pll"].send(":LOOP:GAIN 10;STAT ON")
    parts["analyzer"].send(":SOUR:FREQ 5 kHz;VOLT 0.1 VRMS;:OUTP ON;:FREQ:SPAN 12800")
    tones = []
    for kind in ("PM", "AM"):
        parts["modulator"].send(f":MOD:TYPE {kind};STAT ON")
        tones.append(
            marker(parts["analyzer"], 5e3) / getattr(world.devices["modulator"], f"{kind.lower()}_sensitivity")
        )
    assert tones[1] / tones[0] == pytest.approx(0.1, rel=0.01)
    parts = bench("mixer.offset=10%", "amplifier.meter_offset=0")[2]
    parts["pll"].send(":TUNE:VOLT 10")
    assert 0.02 < np.mean([parts["amplifier"].number(":MEAS:VOLT?") for _ in range(100)]) < 0.06


def test_a_diode_goes_from_a_square_law_to_a_linear_one(bench):
    def level(power):
        parts = bench(f"dut.power={power}", "amplifier.meter_offset=0", scenario="noise-am-detector")[2]
        return parts["amplifier"].number(":MEAS:VOLT?")

    assert level(-24) / level(-30) == pytest.approx(4, rel=0.08)
    assert level(30) / level(24) == pytest.approx(2, rel=0.05)


def test_the_single_channel_analyser_reads_a_mixer_too(bench):
    _, lab, parts = bench("instruments.single.model=fa15", "single.address=GPIB0::30::INSTR")
    parts["pll"].send(":LOOP:GAIN 10;STAT ON")
    wanted = density(parts["analyzer"], 3000)
    lab.connect("amplifier.out", "single.in")
    found = parts["single"].number(":FREQ:SPAN 12000;:WIND HANN;:CALC:UNIT:POW V2/HZ;:INIT;:CALC:MARK:X 3000;Y?")
    assert found / wanted == pytest.approx(1, rel=0.03)


def test_the_analyser_takes_what_programs_for_the_35670a_send(bench):
    _, lab, parts = bench(scenario="noise-cross-spectrum")
    analyzer = parts["analyzer"]
    for into in ("amplifier.in", "analyzer.ch1"):
        lab.connect("analyzer.source", into)
    for message in (
        "INST:NSEL 0;:AVERAGE:TCON FREEZE;:FORMAT:DATA ASCii, 6;:Freq:Start 0;:Input1:Coup AC",
        "sens:volt1:dc:range:auto 1;:SENS:VOLT2:DC:RANGE 0.1 VPK;:calculate1:unit:voltage V2;:FREQ:SPAN 1.6 KHZ",
        "CALC1:FEED 'xfr:power 1';:SOUR:FUNC SIN;FREQ 1000;VOLT -20 DBVRMS;:OUTP ON;:ABOR;:INIT;*WAI",
    ):
        analyzer.send(message)
    assert [analyzer.ask(query) for query in ("AVER?", "FREQ:RES?", "CALC1:FEED?")] == ["+0", "+400", '"XFR:POW 1"']
    assert [analyzer.number(f"VOLT{n}:RANG?") for n in (1, 2)] == [-19, -23]
    assert analyzer.number("CALC1:MARK:MAX;X?") == 1000
    assert analyzer.number("CALC1:MARK:Y?") == pytest.approx(-20, abs=0.01)
    assert analyzer.number("CALC1:UNIT:AMPL PEAK;:CALC1:MARK:Y?") == pytest.approx(-16.99, abs=0.01)
    assert len(analyzer.numbers("CALC1:DATA?")) == analyzer.number("CALC1:DATA:HEAD:POIN?") == 401
    assert analyzer.number("FREQ:SPAN 100;CENT 1000;:INIT;:CALC1:MARK:MAX;X?") == 1000
    assert analyzer.numbers("CALC1:X:DATA?")[::400] == [950, 1050]
    assert analyzer.number("VOLT1:RANG -31;:INIT;:STAT:QUES:VOLT:COND?") == 3  # channel 2 sees an unlocked beat
    assert analyzer.number("CALC1:MARK:Y?") < -24
    settings = analyzer.ask("*LRN?")
    analyzer.send(settings)
    assert set(analyzer.ask("*LRN?").split(";")) == set(settings.split(";"))
    for message in ("CALC1:FEED 'XTIM:VOLT 1'", "SOUR:VOLT 6", "FORM REAL,16", "FREQ:RES 300"):
        with pytest.raises(CalibrationError, match="refused"):
            analyzer.send(message)


def test_the_coherence_and_the_phase_of_the_cross_spectrum(bench):
    parts = bench(scenario="noise-cross-spectrum")[2]
    for role in ("pll", "pll2"):
        parts[role].send(":LOOP:GAIN 10;STAT ON")
    parts["modulator"].send(":MOD:STAT ON")
    parts["amplifier2"].send(":GAIN 60")  # which is slower
    analyzer = parts["analyzer"]
    assert marker(analyzer, 1e5, ":FREQ:SPAN 204800;:CALC1:FEED 'XFR:POW:COH 1,2'") < 0.1
    assert marker(analyzer, 1e5, ":SOUR:FUNC RAND;VOLT 0.1;:OUTP ON") > 0.99
    assert marker(analyzer, 1e5, ":CALC1:FEED 'XFR:POW:RAT 2,1'") == pytest.approx(10, rel=0.2)
    lag, lead = (analyzer.number(f":CALC1:FEED 'XFR:POW:CROS {n}';FORM PHAS;MARK:Y?") for n in ("1,2", "2,1"))
    assert -8 < lag == -lead < -3
