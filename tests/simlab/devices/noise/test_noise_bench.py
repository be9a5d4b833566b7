"""The noise bench, driven by hand through SCPI."""

import numpy as np
import pytest

from simlab.calibrations.noise.truth import true_level

IDEAL = ["noise", "gain", "compression", "response", "thermal", "relay", "shipping", "ageing", "bandwidth", "jitter"]


class Hand:
    def __init__(self, world, lab):
        self.world, self.lab = world, lab
        self.standard, self.generator, self.analyzer = map(lab.open, ("standard", "generator", "analyzer"))
        self.carrier = float(self.standard.query("FREQ?"))
        lab.open("attenuator").write("ATT 30 dB")
        self.generator.write("POW 10 dBm;OUTP ON")
        self.analyzer.write("AVER ON;AVER:COUN 10000")

    def read(self, offset, lo, carrier, noise, setup):
        self.standard.write(f"CARR {carrier};NOIS {noise}")
        self.generator.write(f"FREQ {self.carrier + lo}")
        self.analyzer.write(f"FREQ:SPAN {2 * offset};:{setup};:INIT;:CALC:MARK:X {offset}")
        assert self.analyzer.query("SYST:ERR?").startswith(("0", "+0"))
        return float(self.analyzer.query("CALC:MARK:Y?"))

    def beat(self, offset=1e3, side=1, window="FLAT", ranging="AUTO ON"):
        return self.read(offset, side * offset, "ON", "OFF", f"WIND {window};:CALC:UNIT:POW V2;:VOLT:RANG:{ranging}")

    def density(self, offset=1e3, noise="ON", window="HANN"):
        setup = f"WIND {window};:CALC:UNIT:POW V2/HZ;:VOLT:RANG:AUTO {noise}"
        return self.read(offset, 0, "OFF", noise, setup)


@pytest.fixture
def hand(open_lab):
    return lambda *changes, scenario="noise-standard", off=IDEAL: Hand(*open_lab(scenario, *changes, off=off))


def decibels(ratio):
    return 10 * np.log10(ratio)


@pytest.mark.parametrize("scenario", ["noise-standard", "noise-standard-microwave"])
def test_the_four_measurements_give_the_level_of_the_rf_spectrum(hand, scenario):
    bench = hand(scenario=scenario)
    level = (bench.density() - bench.density(noise="OFF")) / (2 * (bench.beat() + bench.beat(side=-1)))
    assert decibels(level) == pytest.approx(bench.world.truth()["phase_noise@1kHz"], abs=0.003)


def test_the_standard_is_as_published(hand):
    bench = hand()
    meter = bench.lab.open("meter")
    for port in ("ref", "out"):
        bench.lab.connect(f"standard.{port}", "meter.in")
        assert float(meter.query("READ?")) == pytest.approx(15, abs=0.7)
    level = decibels(true_level(bench.world, np.geomspace(1, 1e6, 50)))
    assert np.abs(level + 110).max() < 1.3
    assert 0 < np.ptp(level) < 1
    assert [float(f) for f in bench.standard.query("FREQ:CAT?").split(",")] == [5e6, 10e6, 100e6]
    assert bench.standard.query("FREQ 7 MHz;:SYST:ERR?").startswith("-224")


def test_a_relay_differs_each_time_it_closes_and_only_then(hand):
    bench = hand(off=[effect for effect in IDEAL if effect != "relay"])
    assert bench.beat() == bench.beat()
    beats = [(bench.standard.write("CARR OFF"), bench.beat())[1] for _ in range(200)]
    assert np.std(np.log(beats)) == pytest.approx(0.023 / np.sqrt(2), rel=4 / np.sqrt(400))


def test_the_standard_warms_up_and_ages(hand):
    changes = "standard.level_slope=0.05 dB/K", "standard.ageing=0.01 dB/d", "room.swing=0 K"
    bench = hand(*changes, off=[effect for effect in IDEAL if effect not in ("thermal", "ageing")])
    levels = []
    for days in (0, 2, 100):
        bench.lab.wait(days * 86400)
        levels.append(decibels(bench.density(1e6)))
    assert np.diff(levels) == pytest.approx([10 * 0.05 + 0.02, 1.0], abs=0.002)


def test_density_is_the_same_in_every_window_and_carries_the_bandwidth_error(hand):
    ideal = hand()
    assert ideal.density(window="FLAT") == pytest.approx(ideal.density(window="UNIF"), rel=1e-9, abs=0)
    wrong = hand("analyzer.bandwidth_error=1 %", off=[effect for effect in IDEAL if effect != "bandwidth"])
    assert wrong.density() / ideal.density() == pytest.approx(1.01)
    assert wrong.beat() / ideal.beat() == pytest.approx(1)


def test_the_mixer_loses_one_decibel_at_its_compression_point(hand):
    changes = "mixer.compression_point=0 dBm", "analyzer.nonlinearity=0", "standard.power=15 dBm"
    bench = hand(*changes, "attenuator.insertion_loss=0 dB", off=[*set(IDEAL) - {"compression"}, "mismatch"])
    beats = [(bench.lab.open("attenuator").write(f"ATT {setting}"), bench.beat())[1] for setting in (15, 55)]
    assert decibels(beats[0] / beats[1]) == pytest.approx(39, abs=0.002)


def test_a_range_too_low_overloads_and_one_too_high_raises_the_floor(hand):
    bench = hand(off=[])
    right, level = bench.beat(), float(bench.analyzer.query("VOLT:RANG?"))
    assert bench.analyzer.query("STAT:QUES:COND?") == "0"
    assert bench.beat(ranging=f"UPP {level - 10}") < right / 3
    assert bench.analyzer.query("STAT:QUES:COND?;:VOLT:RANG:AUTO?") == "1;0"
    floors = [(bench.analyzer.write(f"VOLT:RANG {top}"), bench.density(noise="OFF"))[1] for top in (10, 20)]
    assert floors[1] / floors[0] == pytest.approx(10, rel=4 * 0.01 * np.sqrt(2))


def test_traces_markers_units_and_saved_settings(hand):
    bench = hand(off=[])
    analyzer = bench.analyzer
    assert analyzer.query("CALC:MARK:Y?;:SYST:ERR?").startswith("-230")
    before, power = bench.world.now, bench.beat()
    assert bench.world.now - before == pytest.approx(10_000 * float(analyzer.query("SWE:TIME?")))
    frequency, trace = analyzer.query_ascii_values("TRAC:X?"), analyzer.query_ascii_values("TRAC?")
    assert len(trace) == 401
    assert max(trace) == power
    assert float(analyzer.query("CALC:MARK2:MAX;X?")) == frequency[np.argmax(trace)] == pytest.approx(1e3, abs=5)
    assert float(analyzer.query("CALC:MARK2:SNR?")) > 60
    analyzer.write("CALC:UNIT:POW DBV;:FORM REAL,64;:VOLT:RANG -9")
    assert analyzer.query_binary_values("CALC:DATA?", "d", True) == pytest.approx(decibels(trace))
    analyzer.write(analyzer.query("*LRN?"))
    assert float(analyzer.query("VOLT:RANG?")) == -8
    assert analyzer.query("FREQ:RES 300;:SYST:ERR?").startswith("-224")
