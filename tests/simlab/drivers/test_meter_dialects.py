"""Published drivers of the EPM and the 35670A, unmodified."""

import importlib
import importlib.metadata
import math
import sys
import threading
from types import ModuleType

import numpy as np
import pytest

from simlab.devices.device import Span


@pytest.fixture
def e4418b(need, monkeypatch):
    """labtoolkit 1.4.0 installs as a package `src` that cannot be imported, so its drivers get an empty one."""
    try:
        folder = importlib.metadata.distribution("labtoolkit").locate_file("src")
    except importlib.metadata.PackageNotFoundError:
        need.lacking("labtoolkit is not installed")
    package = ModuleType("labtoolkit")
    package.__path__ = [str(folder)]
    monkeypatch.setitem(sys.modules, "labtoolkit", package)
    return importlib.import_module("labtoolkit.PowerMeter.AgilentE4418B").AgilentE4418B


def test_labtoolkit_calibrates_the_sensor_and_measures_a_source(e4418b, open_lab):
    world, lab = open_lab("scope", "meter.dialect=keysight-epm", off=["mismatch", "connector"])
    meter, paper = e4418b(lab.open("meter")), lab.certificate("meter")
    factors = 100 * np.interp([50e6, 3e9], paper["frequency"].value, paper["calibration_factor"].value)
    lab.wait(3600)
    meter.rcfactor = factors[0]
    assert (meter.zero, meter.calibrate, meter.SystemErrorQueue) == (None, None, None)
    lab.connect("synth.out", "meter.in")
    lab.open("synth").write("FREQ 3 GHZ;POW -3;OUTP ON")
    meter.frequency, meter.cfactor, meter.offset = 3e9, factors[1], 20
    true = 10 * math.log10(abs(world.signal_at("meter.in", Span(world.now)).phasors[0]) ** 2 / 100e-3)
    # The reference is within 0.4 %, and each of two factors is certified to 0.5 %.
    assert meter.amplitude == pytest.approx(true + 20, abs=10 * math.log10(1.004 + 3 * 0.005 * math.sqrt(2)))
    assert (meter.offseten, meter.units, meter.reference, meter.SystemErrorQueue) == (True, "DBM", False, None)


class PrologixAdapter:
    """Stands in for the socket to a GPIB adapter, whose own commands begin with ++."""

    def __init__(self, exchange):
        self.exchange = exchange

    def send(self, data):
        if not data.startswith(b"++"):
            self.exchange.write(data)

    def recv(self, count):
        if not self.exchange.has_response():
            raise TimeoutError
        return self.exchange.read(count)[0]

    def settimeout(self, _):
        pass

    def close(self):
        pass


def test_fft_dev_measures_a_beat(need, open_lab):
    need.library("fft_dev")
    driver = importlib.import_module("fft_dev.fft35670a.fft35670a_dev_prologix")
    world, lab = open_lab("noise-standard", "analyzer.model=fa102")
    lab.open("standard").write("CARR ON")
    lab.open("attenuator").write("ATT 30")
    lab.open("generator").write(f"FREQ {float(lab.open('standard').query('FREQ?')) + 2000};POW 10;OUTP ON")
    analyser = driver.Fft35670aDevPrologix("127.0.0.1", 1234, 11)
    analyser._sock = PrologixAdapter(world.exchange("analyzer"))
    analyser.set_input_state(2, False)
    analyser.set_input_coupling(1, "AC")
    analyser.set_input_autorange_state(1, True)
    analyser.set_measurement("'XFR:POW 1'")
    analyser.set_yformat("MLIN")
    analyser.set_yunit_voltage(driver.YAXIS_UNIT_MAP["Volts^2"])
    analyser.set_yunitamplitude("RMS")
    analyser.set_freq_resolution(800)
    analyser.set_freq_start(1000)
    analyser.set_freq_stop(2600)
    analyser.set_averaging_state(True)
    analyser.set_averaging_nb(20)
    (wanted := threading.Event()).set()
    assert analyser.acquisition(wanted)
    power, frequency = np.array(analyser.get_ydata()), np.array(analyser.get_xdata())
    beat, watts = world.signal_at("analyzer.in", Span(world.now)).tones()[0]
    assert frequency[power.argmax()] == pytest.approx(beat, abs=1)
    assert 10 * math.log10(power.max() / (50 * watts)) == pytest.approx(0, abs=0.32)  # its gain, range and linearity
    read_back = analyser.get_major_mode(), analyser.get_yunit(), analyser.get_averaging_nb(), analyser.get_freq_span()
    assert (read_back, analyser.get_source_state(), world.devices["analyzer"].refused) == (
        ("FFT", "V2", 20, 1600),
        False,
        {},
    )
