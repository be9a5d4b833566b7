"""The three protocols, as PyVISA-py speaks them and as careless clients do, on a server of the test's own."""

import json
import os
import random
import re
import signal
import socket
import struct
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest
import pyvisa
from pyvisa.constants import StatusCode

from simlab import ScenarioError
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.hislip import Type, frame
from simlab.endpoints.server import PROTOCOLS, Server
from simlab.endpoints.vxi11 import ABORT, CORE, opaque, words
from simlab.scpi.parser import MESSAGE_LIMIT

every_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)
LONG_BLOCK = b":ACQ:POIN 16384;:WAV:FORM WORD;:DIG;:WAV:DATA?\n"


class Served:
    def __init__(self, stack, protocol, **options):
        self.stack, self.protocol, self.world = stack, protocol, World(load_scenario("pulse"), 1)
        self.server = stack.enter_context(Server(self.world, protocol, **options))

    def open(self, role="scope"):
        resource = pyvisa.ResourceManager("@py").open_resource(self.server.resources[role], timeout=20_000)
        resource.read_termination = resource.write_termination = "\n"
        self.stack.callback(close, resource)
        return resource

    def connect(self):
        port = int(re.search(r"[,:](\d{4,5})::", self.server.resources["scope"])[1])
        return self.stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=20))

    def talk(self, message):
        """A bare connection on which a message has been sent to the oscilloscope."""
        wire = self.connect()
        if self.protocol == "hislip":
            wire.sendall(frame(Type.INITIALIZE, 0, 0x01000000, b"scope"))
            (other := self.connect()).sendall(frame(Type.ASYNC_INITIALIZE, 0, int.from_bytes(wire.recv(16)[6:8])))
            other.recv(16)
            message = frame(Type.DATA_END, 0, 0, message)
        elif self.protocol == "vxi11":
            wire.sendall(call(10, words(0, 0, 0) + opaque(b"scope")))
            link = int.from_bytes(wire.recv(44)[32:36])
            message = call(11, words(link, 0, 0, 8) + opaque(message)) + call(12, words(link, 1 << 20, 0, 0, 0, 0))
        wire.sendall(message)
        return wire


def close(resource):
    with suppress(Exception):
        resource.close()


def call(procedure, arguments, program=CORE):
    record = words(1, 0, 2, program, 1, procedure, 0, 0, 0, 0) + arguments
    return words(1 << 31 | len(record)) + record


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def serve(caplog):
    with ExitStack() as stack:
        yield lambda protocol, **options: Served(stack, protocol, **options)
    assert [r.getMessage() for r in caplog.get_records("call") if r.name in ("asyncio", "simlab.serve")] == []


@every_protocol
def test_blocks_pass_both_ways_and_only_loopback_listens(serve, protocol):
    served = serve(protocol)
    scope = served.open()
    assert all("127.0.0.1" in address for address in served.server.resources.values())
    assert len(scope.query_binary_values(LONG_BLOCK.decode().strip(), "h")) == 16384
    scope.write_binary_values(":SYSTem:SETup ", list(b"*RST\n:ACQ:POIN 77\n"), "B")
    assert scope.query(":ACQ:POIN?;:SYST:ERR?") == '77;0,"No error"'


@every_protocol
def test_a_query_comes_after_the_commands_sent_to_other_instruments(serve, protocol):
    served = serve(protocol)
    writer, reader = served.open("synth"), served.open("synth")
    for megahertz in range(100, 160):
        writer.write(":FREQ 1 GHz")
        writer.write(f":FREQ {megahertz} MHz")
        assert float(reader.query(":FREQ?")) == megahertz * 1e6


@every_protocol
def test_twenty_clients_get_their_own_answers(serve, protocol):
    served = serve(protocol)

    def client(number, scope):
        return {scope.query(f":ACQ:POIN {number};POIN?") for _ in range(10)}

    with ThreadPoolExecutor(20) as pool:
        answers = list(pool.map(client, range(100, 120), [served.open() for _ in range(20)]))
    assert answers == [{str(number)} for number in range(100, 120)]


@every_protocol
def test_a_waiting_acquisition_finishes_when_another_client_brings_the_trigger(serve, protocol):
    served = serve(protocol)
    scope, trigger = served.open(), served.open("trigger")
    trigger.query(":OUTP OFF;*OPC?")
    scope.write(":DIG;*OPC?")
    assert int(served.open().query(":STAT:OPER:COND?")) == 32
    trigger.write(":OUTP ON")
    assert scope.read() == "1"


@pytest.mark.parametrize("protocol", ["hislip", "vxi11"])
def test_status_byte_and_device_clear(serve, protocol):
    served = serve(protocol)
    scope = served.open()
    scope.write("*CLS;*IDN?")
    assert scope.read_stb() == 16
    scope.read()
    assert scope.read_stb() == 0
    scope.write(":TRIG:LEV -1;:DIG;:ACQ:POIN 99;*OPC?")
    scope.clear()
    assert scope.query(":ACQ:POIN?") == "1024"
    scope.write("*IDN?")
    assert scope.query(":SYST:ERR?").startswith("-410")


def test_vxi11_locks_triggers_and_simulated_time_outs(serve):
    served = serve("vxi11")
    first, second = served.open(), served.open()
    first.lock_excl()
    for refused in (second.lock_excl, second.clear):
        with pytest.raises(pyvisa.VisaIOError, match="RSRC_LOCKED"):
            refused()
    first.close()
    second.lock_excl()
    second.unlock()
    second.timeout = 600_000
    with pytest.raises(pyvisa.VisaIOError) as raised:
        second.read()
    assert (raised.value.error_code, served.server.call(lambda: served.world.now)) == (StatusCode.error_timeout, 600)
    (synth := served.open("synth")).assert_trigger()
    assert synth.query(":SYST:ERR?").startswith("-211")


def test_vxi11_aborts_a_read_that_would_wait_for_ever(serve):
    served = serve("vxi11")
    wire, other = served.connect(), served.connect()
    wire.sendall(call(10, words(0, 0, 0) + opaque(b"inst1")))
    link = int.from_bytes(wire.recv(44)[32:36])
    wire.sendall(call(12, words(link, 100, 0xFFFFFFFF, 0, 0, 0)))
    served.server.call(lambda: None)
    other.sendall(call(1, words(link), ABORT))
    assert int.from_bytes(wire.recv(40)[28:32]) == 23


def test_hislip_locks(serve):
    """PyVISA-py has them only in its protocol layer."""
    served = serve("hislip")
    resources = [served.open() for _ in range(3)]
    a, b, c = (resource.visalib.sessions[resource.session].interface for resource in resources)
    assert [a.async_lock_request(0), b.async_lock_request(0.02), b.async_lock_info()] == ["success", "failure", 1]
    resources[1].write(":ACQ:POIN 55;POIN?")
    assert resources[0].query(":ACQ:POIN?") == "1024"
    assert [b.async_lock_release(), a.async_lock_release(), resources[1].read()] == ["error", "success", "55"]
    shared = [client.async_lock_request(0, key) for client, key in ((a, "k"), (b, "k"), (c, "other"))]
    assert (shared, a.async_lock_release()) == (["success", "success", "failure"], "success shared")
    resources[1].close()
    assert c.async_lock_request(20) == "success"


@every_protocol
def test_the_clock_keeps_to_a_multiple_of_real_time(serve, protocol):
    """Only bounds that hold however slow the machine is."""
    start = time.monotonic()
    bench = serve(protocol, speed=1000).open("bench")
    first = float(bench.query(":SYST:ELAP?"))
    time.sleep(0.02)
    second = float(bench.query(":SYST:ELAP?"))
    third = float(bench.query(":SYST:WAIT 100;ELAP?"))
    assert first + 20 <= second <= third - 100
    assert third <= 1000 * (time.monotonic() - start)


@every_protocol
def test_clients_that_leave_in_mid_block_or_talk_nonsense_harm_nobody(serve, protocol):
    served, rng = serve(protocol), random.Random(0)
    scope = served.open()
    for _ in range(3):
        wire = served.talk(LONG_BLOCK)
        wire.recv(100)
        wire.close()
        served.talk(b":SYST:SET #41000abc").close()
    headers = [frame(kind, 0, 7)[:8] + struct.pack("!Q", size) for kind in (0, 6, 17, 99) for size in (0, 5, 1 << 63)]
    calls = [call(number, rng.randbytes(size)) for number in (0, 10, 11, 12, 18, 23, 99) for size in (0, 6, 40)]
    for nonsense in [*headers, *calls, b"\xff" * 8, b"GET / HTTP/1.1\r\n\r\n", *map(rng.randbytes, range(1, 99, 9))]:
        for wire in (served.connect(), served.talk(b"*OPC?\n")):
            wire.sendall(nonsense)
            wire.close()
    assert scope.query("*IDN?").startswith("simlab,SM70")
    eventually(lambda: served.server.call(lambda: len(served.server._hub.links)) == 1)


@every_protocol
def test_a_message_past_the_limit_is_refused_and_not_kept(serve, protocol):
    scope = serve(protocol).open()
    message = b":SYST:SET #8%08d" % (12 * MESSAGE_LIMIT) + b"*RST\nxyz" * (12 * MESSAGE_LIMIT // 8) + b"\n"
    scope.write(":ACQ:POIN 99")
    tracemalloc.start()
    try:
        scope.write_raw(message)
        answer = scope.query(":ACQ:POIN?;:SYST:ERR:ALL?")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert answer == f'99;-223,"Too much data;a message may have {MESSAGE_LIMIT} bytes"'
    assert peak < 9 * MESSAGE_LIMIT  # the client's own copies included


def test_a_client_that_never_reads_is_not_answered_without_end(serve):
    served = serve("socket")
    served.talk(LONG_BLOCK + b":WAV:DATA?;:ACQ:COUN 7\n" * 2000 + b":ACQ:COUN 8\n")  # 64 MB of answers
    other = served.open()
    eventually(lambda: other.query(":ACQ:COUN?") == "7")
    time.sleep(0.5)
    assert other.query(":ACQ:COUN?") == "7"


def test_commands_held_up_for_a_trigger_do_not_pile_up():
    exchange = World(load_scenario("pulse"), 1).exchange("scope")
    exchange.write(b":TRIG:LEV -1;:DIG")
    for _ in range(3):
        exchange.write(b":ACQ:POIN" + b" " * (MESSAGE_LIMIT // 2) + b"99")
    assert (exchange.waiting, exchange.instrument.points) == (False, 99)


@every_protocol
def test_a_dropped_connection_breaks_at_once_and_can_be_opened_again(serve, protocol):
    served = serve(protocol)
    scope = served.open()
    served.open("bench").query(':FAULt:INJect "dropped-connection";*OPC?')
    with pytest.raises((OSError, RuntimeError, pyvisa.VisaIOError)):
        scope.query("*IDN?")
    assert served.open().query("*OPC?") == "1"


def test_the_truth_is_not_served():
    world = World(load_scenario("pulse"), 1)
    exchange, answers = world.exchange("bench"), b""
    for role in world.devices:
        exchange.write(f':CERT? "{role}";:CERT:LAB? "{role}"'.encode())
        answers += exchange.read(1 << 30)[0]
    for secret in (*world.truth().values(), world.devices["head"].gain, world.devices["dut"].amplitude):
        assert not secret or repr(float(secret))[:9].encode() not in answers


def test_a_port_that_is_taken(serve):
    port = serve("hislip").connect().getpeername()[1]
    with pytest.raises(ScenarioError, match=f"cannot listen on 127.0.0.1, port {port}: "):
        Server(World(load_scenario("pulse"), 1), port=port)


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_stops_the_command_cleanly_with_clients_connected():
    command = [sys.executable, "-m", "simlab", "serve", "pulse", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        try:
            port = int(json.loads(server.stdout.readline())["resources"]["scope"].split("::")[2])
            with socket.create_connection(("127.0.0.1", port), timeout=20) as wire:
                wire.sendall(LONG_BLOCK * 500)
                wire.recv(1)
                server.send_signal(signal.SIGINT)
                assert (server.communicate(timeout=30), server.returncode) == ((b"", b""), 0)
        finally:
            server.kill()
