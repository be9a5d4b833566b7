"""Published drivers, unmodified, get right readings from the oscilloscopes' dialects."""

import importlib
import importlib.util
import os
import warnings
from contextlib import ExitStack

import numpy as np
import pytest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.local import Bench

SINE = b"OUTP1:LOAD INF;:FREQ 1E5;:VOLT 2;:VOLT:OFFS 0.5;:OUTP1 ON"  # on channel 1 of `scope` in the scenario `drivers`


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Imports a driver's package, with the files that it makes on import in an empty folder."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.chdir(tmp_path)

    def load(name):
        if importlib.util.find_spec(package := name.partition(".")[0]) is None:
            stop = pytest.fail if os.environ.get("SIMLAB_REQUIRE_DRIVERS") == "1" else pytest.skip
            stop(f"{package} is not installed: pip install '.[drivers]'")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return importlib.import_module(name)

    return load


@pytest.fixture
def bench(monkeypatch):
    """Gives the world and the oscilloscope's address. PyVISA's default library leads there. Nothing may be refused."""
    worlds = []
    with ExitStack() as stack:

        def open_(dialect, *changes):
            scenario = "pulse" if dialect == "tek-8000" else "drivers"
            worlds.append(world := World(load_scenario(scenario, [f"scope.dialect={dialect}", *changes]), 1))
            world.wait(7200)
            if scenario == "drivers":
                world.exchange("generator").write(SINE)
            opened = stack.enter_context(Bench(world))
            monkeypatch.setenv("PYVISA_LIBRARY", f"{opened.resource_manager.visalib.library_path}@simlab")
            return world, opened.resources["scope"]

        yield open_
    assert not any(world.devices["scope"].refused for world in worlds)


def assert_is_the_sine(time, volts):
    """2 V from peak to peak about 0.5 V, at 100 kHz."""
    phase = 2 * np.pi * 1e5 * np.ravel(time)
    design = np.column_stack([np.cos(phase), np.sin(phase), np.ones(phase.size)])
    (a, b, middle), (squares,), *_ = np.linalg.lstsq(design, np.ravel(volts), rcond=None)
    assert (np.hypot(a, b), middle) == pytest.approx((1, 0.5), abs=0.06)
    assert np.sqrt(squares / phase.size) < 0.05


def test_lightlab_on_a_tek_8000(library, bench):
    world, address = bench("tek-8000")
    module = library("lightlab.equipment.lab_instruments.Tektronix_DSA8300_Oscope")
    scope = module.Tektronix_DSA8300_Oscope(address=address, directInit=True)
    (step,) = scope.acquire([1], avgCnt=64, duration=2e-9, position=24e-9, nPts=1000)
    assert step.ordi[-200:].mean() - step.ordi[:100].mean() == pytest.approx(world.truth()["amplitude"], rel=0.02)
    scope.setMeasurement(1, 1, "amplitude")
    assert scope.measure(1) == pytest.approx(world.truth()["amplitude"], rel=0.02)
    scope.timebaseConfig(duration=1e-10)  # the baseline alone
    deviation, within = scope.histogramStats(1, nWfms=20)
    assert float(deviation) == pytest.approx(world.devices["head"].noise, rel=0.05)
    assert within == pytest.approx([68.3, 95.4, 99.7], abs=3)


def test_lightlab_on_a_tek_dpo(library, bench):
    _, address = bench("tek-dpo", "scope.model=dpo504")
    module = library("lightlab.equipment.lab_instruments.Tektronix_DPO4034_Oscope")
    (wave,) = module.Tektronix_DPO4034_Oscope(address=address, directInit=True).acquire(
        [1], 10, duration=4e-5, nPts=1000
    )
    assert_is_the_sine(wave.absc, wave.ordi)


def test_pymeasure_on_a_tek_dpo(library, bench):
    _, address = bench("tek-dpo")
    scope = library("pymeasure.instruments.tektronix").TDS2000(address)
    scope.write("AUTOSet EXECute")
    scope.measurement.source, scope.measurement.type = "CH1", "FREQ"
    assert scope.measurement.value == pytest.approx([1e5], rel=0.01)


def test_qcodes_on_a_tek_dpo(qcodes, library, bench):
    _, address = bench("tek-dpo", "scope.model=dpo504")
    scope = library("qcodes.instrument_drivers.tektronix").TektronixDPO5000("tek", address)
    try:
        scope.horizontal.scale(4e-6)
        scope.channel[0].scale(0.5)
        waveform = scope.channel[0].waveform
        assert_is_the_sine(waveform.trace_axis(), waveform.trace())
        scope.measurement[0].source1("CH1")
        scope.measurement[0].type("frequency")
        assert scope.measurement[0].frequency() == pytest.approx(1e5, rel=0.01)
    finally:
        scope.close()


def test_keyoscacquire_on_an_infiniivision(library, bench):
    _, address = bench("keysight-infiniivision", "scope.model=dso504")
    with library("keyoscacquire").Oscilloscope(address, verbose=False) as scope:
        scope.write(":TIMebase:SCALe 4E-6;:CHANnel1:SCALe 0.5")
        for form in ("WORD", "BYTE"):  # it takes the header off text only for the 2000 series
            scope.wav_format = form
            time, volts, _ = scope.get_trace(channels=[1])
            assert_is_the_sine(time, volts)


def test_pymeasure_on_an_infiniivision(library, bench):
    _, address = bench("keysight-infiniivision")
    scope = library("pymeasure.instruments.keysight").KeysightDSOX1102G(address)
    scope.autoscale()
    assert scope.ch1.current_configuration["COUP"] == "DC"
    scope.digitize("channel1")
    volts, preamble = scope.download_data("channel1", 1000)
    assert_is_the_sine(preamble["xorigin"] + preamble["xincrement"] * np.arange(volts.size), volts)
    assert scope.download_image(format_="png")[:4] == b"\x89PNG"


def test_qcodes_on_an_infiniium(qcodes, library, bench):
    _, address = bench("keysight-infiniium", "scope.model=dso4g")
    scope = library("qcodes.instrument_drivers.Keysight").KeysightInfiniium("infiniium", address)
    try:
        scope.ch1.input("DC")
        scope.ch1.range(4)
        scope.timebase_range(4e-5)
        volts = scope.ch1.trace()
        assert_is_the_sine(scope.ch1.time_axis(), volts)
        assert scope.ch1.measure.frequency() == pytest.approx(1e5, rel=0.01)
    finally:
        scope.close()
