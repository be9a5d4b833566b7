"""The portmapper, on a port that needs no privilege, and the names of instruments behind a gateway."""

import socket
import struct

import pytest
import pyvisa

from simlab import ScenarioError
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.server import Server
from simlab.endpoints.vxi11 import portmapper
from simlab.endpoints.vxi11.core import CORE
from simlab.endpoints.vxi11.rpc import opaque, record, words


@pytest.fixture
def world():
    return World(load_scenario("pulse", ["synth.address=GPIB1::19::2::INSTR"]), 1)


def test_it_names_the_port_over_tcp_and_udp(world, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as free:
        monkeypatch.setattr(portmapper, "PORT", free.getsockname()[1])
    address = "127.0.0.1", portmapper.PORT

    def call(version, procedure, arguments=b""):
        return words(7, 0, 2, 100_000, version, procedure, 0, 0, 0, 0) + arguments

    with (
        Server(world, "vxi11", portmapper=True) as server,
        socket.create_connection(address, timeout=20) as stream,
        socket.socket(type=socket.SOCK_DGRAM) as datagrams,
    ):
        assert server.resources["scope"] == "TCPIP0::127.0.0.1::inst1::INSTR"
        datagrams.settimeout(20)
        for message in (b"junk", call(2, 3, words(CORE, 1, 6, 0))):
            datagrams.sendto(message, address)
        (port,) = struct.unpack("!I", datagrams.recv(100)[24:])
        with pyvisa.ResourceManager("@py").open_resource(f"TCPIP0::127.0.0.1,{port}::inst1::INSTR") as scope:
            assert scope.query("*IDN?").strip() == world.devices["scope"].identity
        for message, answer in (
            (call(2, 3, words(CORE, 1, 6, 0)), words(0, port)),
            (call(2, 3, words(100_003, 3, 6, 0)), words(0, 0)),
            (call(2, 1, words(100_003, 3, 6, 2049)), words(0, False)),
            (call(4, 3, words(CORE, 1) + opaque(b"tcp")), words(0) + opaque(b"127.0.0.1.%d.%d" % divmod(port, 256))),
            (call(2, 3), words(4)),
            (call(5, 0), words(2, 2, 4)),
        ):
            stream.sendall(record(message))
            assert stream.recv(100)[24:] == answer
        with pytest.raises(ScenarioError, match="The portmapper needs privilege, and no rpcbind"):
            Server(world, "vxi11", portmapper=True)


@pytest.mark.parametrize(
    ("name", "role"), [("gpib0,7", "scope"), ("hpib,7", "scope"), ("GPIB1,19,2", "synth"), ("inst0", "thermometer")]
)
def test_gateway_names_and_the_first_instrument(world, name, role):
    with Server(world, "vxi11", first="thermometer") as server:
        address = server.resources["thermometer"].replace("inst0", name)
        with pyvisa.ResourceManager("@py").open_resource(address) as instrument:
            assert instrument.query("*IDN?").strip() == world.devices[role].identity


@pytest.mark.parametrize(
    ("options", "cause"), [({"portmapper": True}, "is for --protocol vxi11"), ({"first": "scop"}, "mean 'scope'")]
)
def test_options_that_do_not_fit(world, options, cause):
    with pytest.raises(ScenarioError, match=cause):
        Server(world, "socket", **options)
