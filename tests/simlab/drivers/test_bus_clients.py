"""Clients that we did not write, each given one address on this machine. None is asked to discover or scan."""

import os
import re
import subprocess
from contextlib import ExitStack

import pytest
import pyvisa

from simlab import ScenarioError
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.server import Server

HOST = "127.0.0.1"
# 1.25 V on the multimeter's open circuit, from the generator's second channel.
LEVEL = "generator.setup=['OUTP2:LOAD INF', 'SOUR2:APPL:DC DEF,DEF,1.25']"


@pytest.fixture
def serve(need):
    """Gives the server, and the true voltage on the multimeter. Afterwards no instrument may have refused anything."""
    worlds = []
    with ExitStack() as stack:

        def start(protocol, *changes, **options):
            worlds.append(world := World(load_scenario("drivers", [LEVEL, *changes], off=["mismatch"]), 1))
            try:
                server = stack.enter_context(Server(world, protocol, host=HOST, **options))
            except ScenarioError as error:
                need.lacking(error)
            return server, pytest.approx(2 * world.truth()["offset_2"], abs=3e-4)

        yield start
    assert [device.refused for world in worlds for device in world.devices.values() if device.refused] == []


def port_of(server, role):
    return re.search(r"::(\d+)::SOCKET", server.resources[role])[1]


def output_of(*command):
    environment = os.environ | {"LC_ALL": "C"}
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120, env=environment).stdout


@pytest.mark.filterwarnings("ignore:'xdrlib' is deprecated")
def test_python_vxi11_through_the_portmapper_and_a_gateway_name(need, serve):
    vxi11 = need.library("vxi11")
    _, volts = serve("vxi11", portmapper=True)
    dmm, other = vxi11.Instrument(HOST, "gpib0,23"), vxi11.Instrument(f"TCPIP::{HOST}::dmm::INSTR")
    try:
        dmm.write("*CLS;*ESE 1;*SRE 32;:TRIG:SOUR BUS;:INIT")
        dmm.trigger()
        dmm.write("*OPC")
        assert [dmm.read_stb(), dmm.read_stb(), float(dmm.ask("FETC?"))] == [96, 32, volts]
        dmm.lock()
        other.lock_timeout = 0
        with pytest.raises(vxi11.vxi11.Vxi11Exception, match="locked"):
            other.write("*RST")
        dmm.unlock()
        for operation in (other.clear, other.remote, other.local, other.abort):
            operation()
        assert float(other.ask("MEAS:VOLT:DC?")) == volts
    finally:
        dmm.close()
        other.close()


def test_lxi_over_vxi11(need, serve):
    lxi = need.program("lxi")
    _, volts = serve("vxi11", portmapper=True, first="dmm")
    assert float(output_of(lxi, "scpi", "--address", HOST, "MEAS:VOLT:DC?")) == volts


def test_lxi_over_a_raw_socket(need, serve):
    lxi = need.program("lxi")
    server, volts = serve("socket")
    assert float(output_of(lxi, "scpi", "--raw", "--address", HOST, "--port", port_of(server, "dmm"), "READ?")) == volts


def test_sigrok_logs_the_multimeter(need, serve):
    sigrok = need.program("sigrok-cli")
    server, volts = serve("socket", "dmm.identity='HEWLETT-PACKARD,34401A,simulated,11-5-2'")
    shown = output_of(sigrok, "--driver", f"scpi-dmm:conn=tcp-raw/{HOST}/{port_of(server, 'dmm')}", "--samples", "3")
    assert [float(value) for value in re.findall(r"([\d.]+) V DC", shown)] == [volts] * 3


def test_pyserial_and_pyvisa_py_on_a_pseudo_terminal(need, serve):
    serial = need.library("serial")
    server, volts = serve("serial")
    with serial.Serial(server.resources["dmm"].removeprefix("ASRL").removesuffix("::INSTR"), 9600, timeout=20) as port:
        port.write(b"SYST:REM\r\nMEAS:VOLT:DC?\r\n")
        assert float(port.readline()) == volts
    with pyvisa.ResourceManager("@py").open_resource(server.resources["dmm"], timeout=20_000) as dmm:
        assert float(dmm.query("READ?")) == volts
