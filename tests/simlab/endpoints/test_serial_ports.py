"""Serial ports: pseudo-terminals, and serial resources in-process."""

import os
import select
import sys
from contextlib import ExitStack

import pytest
from pyvisa.constants import BufferOperation

import simlab
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.server import Server

needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@pytest.fixture
def terminal():
    with ExitStack() as stack:
        server = stack.enter_context(Server(World(load_scenario("pulse"), 1), "serial"))

        def open_role(role):
            path = server.resources[role].removeprefix("ASRL").removesuffix("::INSTR")
            return stack.enter_context(os.fdopen(os.open(path, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0))

        yield open_role


def receive(port, enough):
    data = b""
    while not enough(data):
        assert select.select([port], [], [], 20)[0]
        data += port.read(1 << 16)
    return data


def ask(port, message):
    port.write(message)
    return receive(port, lambda data: data.endswith(b"\n"))


@needs_terminals
@pytest.mark.parametrize("end", [b"\n", b"\r", b"\r\n"])
def test_each_line_ending_ends_a_message_and_the_port_can_be_opened_again(terminal, end):
    with terminal("synth") as port:
        assert float(ask(port, b"FREQ 2 GHZ" + end + b"FREQ?" + end)) == 2e9
    assert ask(terminal("synth"), b"FREQ?;:SYST:ERR?" + end) == b'+2.000000000000E+09;0,"No error"\n'


@needs_terminals
def test_binary_blocks_pass_unchanged_both_ways(terminal):
    scope = terminal("scope")
    assert ask(scope, b":SYST:SET #218*RST\r\n:ACQ:POIN 77\n:ACQ:POIN?\n") == b"77\n"
    scope.write(b":ACQ:POIN 16384;:WAV:FORM WORD;:DIG;:WAV:DATA?\n")
    block = receive(scope, lambda data: len(data) >= 7 + 32768 + 1)
    assert (block[:7], len(block)) == (b"#532768", 7 + 32768 + 1)


@pytest.mark.parametrize("address", ["ASRL3::INSTR", "ASRLCOM3::INSTR", "ASRL/dev/ttyUSB0::INSTR"])
def test_a_serial_resource_in_process_counts_and_discards_what_has_arrived(address):
    with simlab.Bench.load("pulse", set={"thermometer.address": address}) as bench:
        port = bench.resource_manager.open_resource(address, baud_rate=19200)
        length = len(port.query("*IDN?"))
        port.write("*IDN?")
        assert port.bytes_in_buffer == length
        port.flush(BufferOperation.discard_read_buffer)
        assert (port.bytes_in_buffer, port.query("SYST:ERR?")) == (0, '0,"No error"\n')
