"""One contract for all the drivers of a role, each on the simulated instrument that it is for."""

import math

import numpy as np
import pytest

from calcore import CalibrationError
from calcore.drivers import catalog
from calcore.drivers.choice import BY_HAND
from simlab.devices.device import Span

ERRORS = ("gain", "offset", "compression", "thermal", "mismatch", "connector", "harmonics", "response", "frequency")


def each_driver(table):
    return pytest.mark.parametrize("name", [name for name in table.drivers if name != BY_HAND])


@pytest.fixture
def bench(open_lab):
    """The driver must be the one that *IDN? leads to, and must leave no command refused."""
    worlds = []

    def open_bench(table, name, scenario, role, *changes, off=ERRORS):
        world, lab = open_lab(scenario, *changes, *[f"{role}.dialect={name}"] * (name != "simlab"), off=off)
        driver = table.open(lab, role)
        assert type(driver) is table.drivers[name]
        worlds.append(world)
        return world, lab, driver

    yield open_bench
    assert [device.refused for world in worlds for device in world.devices.values() if device.refused] == []


@each_driver(catalog.POWER_METERS)
def test_power_meter(bench, name):
    off = [*(effect for effect in ERRORS if effect != "offset"), "noise", "quantisation"]
    world, lab, meter = bench(catalog.POWER_METERS, name, "noise-standard", "meter", "meter.model=pm18", off=off)
    lab.connect("synth.out", "meter.in")
    assert abs(meter.power()) > 1e-10
    meter.zero()
    catalog.open_offset_generator(lab, "synth").level(-30)
    assert meter.power() == pytest.approx(1e-6, rel=1e-6)
    vars(world.devices["meter"])["maximum_power"] = 1e-7
    with pytest.raises(CalibrationError, match="meter is overloaded"):
        meter.power()


@each_driver(catalog.FFT_ANALYZERS)
def test_fft_analyzer(bench, name):
    world, lab, analyzer = bench(catalog.FFT_ANALYZERS, name, "noise-standard", "analyzer", off=[*ERRORS, "bandwidth"])
    lab.connect("synth.out", "analyzer.in")
    synth, span = catalog.open_offset_generator(lab, "synth"), analyzer.span_for(3e6)
    assert 3e6 <= span < 6e6
    synth.tune(span * 0.4)
    synth.level(10 * math.log10(1e-4 / 50e-3))
    analyzer.configure(span, 10_000, "flattop", "V2")
    tone = analyzer.tone(span * 0.4)
    assert (tone.power, analyzer.peak()) == (pytest.approx(1e-4, rel=1e-3), pytest.approx(span * 0.4))
    assert -40 <= tone.range <= -38
    synth.output(False)
    analyzer.configure(span, 10_000, "hanning", "V2/HZ", tone.range)
    density, held = analyzer.trace()
    model = world.devices["analyzer"]
    floor = 10 ** (model.input_noise / 10) + 10 ** ((held + model.converter_noise) / 10)
    assert (density.shape, held) == ((analyzer.lines + 1,), tone.range)
    assert density[10:].mean() == pytest.approx(floor, rel=0.01, abs=0)
    assert tone.snr == pytest.approx(1e-4 / (floor * 3.77 * span / analyzer.lines), rel=0.05)
    synth.level(0)
    with pytest.raises(CalibrationError, match=f"analyzer is overloaded on its {held:g} dBV range"):
        analyzer.trace()


@each_driver(catalog.CALIBRATORS)
@pytest.mark.parametrize("shape", ["DC", "SQUare", "SINusoid", "MARKer", "EDGE"])
def test_scope_calibrator(bench, name, shape):
    world, _, calibrator = bench(catalog.CALIBRATORS, name, "scope", "calibrator")
    device = world.devices["calibrator"]

    def swing(frequency):
        wave = device.output("out", Span(0))
        volts = wave((np.arange(400) + 0.5) / 400 / frequency)
        assert wave.period == pytest.approx(1 / frequency) or not np.ptp(volts)
        return (volts.max() + volts.min()) / 2, np.ptp(volts)

    middle = calibrator.select(shape, 1e3, 0.8, terminated=True)
    assert swing(1e3) == pytest.approx((middle, 0 if shape == "DC" else 0.8), abs=1e-3)
    assert middle == {"DC": 0.8, "SQUare": 0.4, "SINusoid": 0}.get(shape, middle)
    if shape == "EDGE":
        assert device.output("out", Span(0)).leading is device.edge  # the one that is certified
    calibrator.level(0.0)
    assert swing(1e3) == (0, 0)
    calibrator.level(0.2)
    if shape != "DC":
        calibrator.tune(2e3)
    assert max(swing(2e3)) == pytest.approx(0.2, abs=1e-3)
    calibrator.output(False)
    assert swing(2e3) == (0, 0)


@each_driver(catalog.CHAMBERS)
def test_chamber(open_lab, name):
    world, lab = open_lab("drivers", off=ERRORS)
    lab.drivers["chamber"] = name
    chamber = catalog.open_chamber(lab, "chamber")
    lab.open("chamber").write("RANGE 3")
    chamber.load("synth")
    chamber.hold(30.0)
    lab.wait(86400)
    assert (chamber.temperature(), world.devices["synth"].body.temperature(world.now)) == pytest.approx(
        (30, 30), abs=0.1
    )
    chamber.load("")
    lab.wait(86400)
    assert world.devices["synth"].body.temperature(world.now) == pytest.approx(23)
    with pytest.raises(CalibrationError, match="chamber refused"):
        chamber.hold(90.0)


@each_driver(catalog.TRIGGER_GENERATORS)
def test_trigger_generator(open_lab, name):
    scenario, role, port = ("drivers", "generator", "out1") if "33500" in name else ("pulse", "trigger", "out")
    world, lab = open_lab(scenario, off=ERRORS)
    lab.drivers[role] = name
    catalog.open_trigger_generator(lab, role).pulses(1e5, 1.5)
    wave = world.devices[role].output(port, Span(0))
    volts = wave(np.linspace(0, 1e-5, 1001))
    assert (wave.period, np.percentile(volts, 5), np.median(volts[volts > 0.75])) == pytest.approx(
        (1e-5, 0, 1.5), abs=1e-3
    )
