"""Serial polls and service requests (IEEE 488.2 §11), in-process and over VXI-11 and HiSLIP."""

import re
import socket
import struct
import threading
from contextlib import ExitStack

import pytest
import pyvisa
from pyvisa.constants import EventMechanism, EventType, StatusCode

import simlab
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints import hislip
from simlab.endpoints.hislip import Type, frame
from simlab.endpoints.server import Server
from simlab.endpoints.vxi11.core import CORE
from simlab.endpoints.vxi11.rpc import opaque, record, words

SRQ, QUEUE, HANDLER = EventType.service_request, EventMechanism.queue, EventMechanism.handler
ON_COMPLETION = "*CLS;*ESE 1;*SRE 32"
INTERRUPT_PROGRAM, LOOPBACK = 0x0607B1, int.from_bytes(socket.inet_aton("127.0.0.1"))


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def opener(stack, way, **options):
    if way == "in-process":
        place = stack.enter_context(simlab.Bench.load("pulse", seed=1))
        manager = place.resource_manager
    else:
        place = stack.enter_context(Server(World(load_scenario("pulse"), 1), way, **options))
        manager = pyvisa.ResourceManager("@py")

    def open_role(role="scope"):
        resource = manager.open_resource(place.resources[role], read_termination="\n", timeout=20_000)
        return stack.enter_context(resource)

    open_role.resources = place.resources
    return open_role


@pytest.fixture
def local(stack):
    return opener(stack, "in-process")


@pytest.mark.parametrize("way", ["in-process", "vxi11", "hislip"])
def test_a_serial_poll_clears_rqs_and_leaves_mss(stack, way, monkeypatch):
    monkeypatch.setattr(hislip, "_HOLD_BACK", 600.0)
    scope = opener(stack, way)()
    scope.write(f"{ON_COMPLETION};*OPC")
    assert [scope.read_stb(), scope.read_stb(), scope.query("*STB?")] == [96, 32, "96"]
    scope.write("*OPC")  # the same reason is no new reason
    assert scope.read_stb() == 32
    scope.write("*CLS;*OPC")
    assert scope.read_stb() == 96
    scope.write("*SRE 36;:NO:SUCH")  # another enabled bit is
    assert [scope.read_stb(), scope.read_stb()] == [100, 36]
    scope.write("*CLS;*OPC;*CLS")  # a request is withdrawn with its reason
    assert scope.read_stb() == 0
    scope.write("*SRE 16;*IDN?")
    assert [scope.read_stb(), scope.read_stb(), scope.read()[:6], scope.read_stb()] == [80, 16, "simlab", 0]
    scope.write("*IDN?")
    assert scope.read_stb() == 80


def test_wait_for_srq_ends_at_once_or_times_out_on_the_clock_of_the_bench(local):
    scope, bench = local(), local("bench")
    scope.write(f"{ON_COMPLETION};:DIG;*OPC")
    scope.wait_for_srq()
    before = float(bench.query("SYST:ELAP?"))
    with pytest.raises(pyvisa.VisaIOError) as raised:
        scope.wait_for_srq(600_000)
    assert raised.value.error_code == StatusCode.error_timeout
    assert float(bench.query("SYST:ELAP?")) - before == pytest.approx(600, rel=0.1)


def test_an_acquisition_that_another_instrument_triggers_requests_service(local):
    scope, trigger = local(), local("trigger")
    trigger.write("OUTP OFF")
    scope.enable_event(SRQ, QUEUE)
    scope.write(f"{ON_COMPLETION};:DIG;*OPC")
    assert scope.wait_on_event(SRQ, 0, capture_timeout=True).timed_out
    trigger.write("OUTP ON")
    response = scope.wait_on_event(SRQ, 0)
    assert (response.event.event_type, scope.read_stb()) == (SRQ, 96)


def test_events_queue_up_until_they_are_discarded_and_need_enabling(local):
    scope, other = local(), local("synth")
    with pytest.raises(pyvisa.VisaIOError, match="NENABLED"):
        scope.wait_on_event(SRQ, 0)
    with pytest.raises(pyvisa.VisaIOError, match="INV_EVENT"):
        scope.enable_event(EventType.trig, QUEUE)
    for resource in (scope, other):
        resource.enable_event(SRQ, QUEUE)
    for _ in range(3):
        scope.write(f"{ON_COMPLETION};*OPC")
    assert scope.wait_on_event(SRQ, 0).ret == StatusCode.success_queue_not_empty
    scope.discard_events(SRQ, QUEUE)
    assert [resource.wait_on_event(SRQ, 0, capture_timeout=True).timed_out for resource in (scope, other)] == [True] * 2


def test_a_handler_is_called_once_for_each_request(local):
    scope, seen = local(), []
    with pytest.raises(pyvisa.VisaIOError, match="HNDLR_NINSTALLED"):
        scope.enable_event(SRQ, HANDLER)
    handler = scope.wrap_handler(lambda resource, event, handle: seen.append((resource.read_stb(), handle)))
    handle = scope.install_handler(SRQ, handler, 42)
    scope.enable_event(SRQ, HANDLER)
    scope.write(f"{ON_COMPLETION};*OPC")
    scope.enable_event(SRQ, EventMechanism.suspend_handler)
    scope.write("*CLS;*OPC")
    assert seen == [(96, 42)]
    scope.enable_event(SRQ, HANDLER)
    scope.disable_event(SRQ, HANDLER)
    scope.uninstall_handler(SRQ, handler, handle)
    scope.write("*CLS;*OPC")
    assert seen == [(96, 42)] * 2


def test_another_thread_can_end_a_wait(local):
    scope, other, begun, waiting = local(), local(), threading.Event(), threading.Event()

    def work():
        other.write(ON_COMPLETION)
        begun.set()
        waiting.wait()
        waiting.clear()
        waiting.wait(0.05)
        other.write("*OPC")

    (thread := threading.Thread(target=work)).start()
    begun.wait()
    scope.enable_event(SRQ, QUEUE)
    waiting.set()
    assert not scope.wait_on_event(SRQ, 60_000, capture_timeout=True).timed_out
    thread.join()


def connect(stack, resource):
    port = int(re.search(r",(\d+)::", resource)[1])
    return stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=20))


def call(wire, procedure, arguments=b""):
    """The error code of a VXI-11 call, and its next word."""
    wire.sendall(record(words(1, 0, 2, CORE, 1, procedure, 0, 0, 0, 0) + arguments))
    return struct.unpack_from("!II", wire.recv(200) + bytes(4), 28)


@pytest.mark.parametrize("udp", [False, True])
def test_vxi11_calls_the_client_back(stack, udp):
    open_role = opener(stack, "vxi11")
    scope, wire = open_role(), connect(stack, open_role.resources["scope"])
    listener = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM if udp else socket.SOCK_STREAM))
    listener.bind(("127.0.0.1", 0))
    listener.settimeout(20)
    if not udp:
        listener.listen()
    channel = words(LOOPBACK, listener.getsockname()[1], INTERRUPT_PROGRAM, 1, udp)
    _, link = call(wire, 10, words(0, 0, 0) + opaque(b"gpib0,7"))
    assert [call(wire, 26)[0], call(wire, 25, channel)[0], call(wire, 25, channel)[0]] == [6, 0, 29]
    interrupts = listener if udp else stack.enter_context(listener.accept()[0])
    interrupts.settimeout(20)
    scope.write(f"{ON_COMPLETION};*OPC")  # before it is enabled: the request is still pending then
    for handle in (b"first", b"second"):
        assert call(wire, 20, words(link, True) + opaque(handle))[0] == 0
        scope.write("*CLS;*OPC" if handle == b"second" else "*WAI")
        message = interrupts.recv(200)[0 if udp else 4 :]
        assert message[4:] == words(0, 2, INTERRUPT_PROGRAM, 1, 30, 0, 0, 0, 0) + opaque(handle)
        assert call(wire, 13, words(link, 0, 0, 0)) == (0, 96)
    assert [call(wire, 20, words(link, True) + opaque(bytes(41)))[0], call(wire, 26)[0]] == [5, 0]


def hislip_client(stack, resource, vendor=b"ZZ"):
    wire, other = connect(stack, resource), connect(stack, resource)
    wire.sendall(frame(Type.INITIALIZE, 0, 0x01000000 | int.from_bytes(vendor), b"scope"))
    other.sendall(frame(Type.ASYNC_INITIALIZE, 0, int.from_bytes(wire.recv(16)[6:8])))
    other.recv(16)
    return wire, other


def test_hislip_tells_every_client_of_the_instrument(stack):
    open_role = opener(stack, "hislip")
    (wire, first), (_, second) = (hislip_client(stack, open_role.resources["scope"]) for _ in range(2))
    wire.sendall(frame(Type.DATA_END, 0, 0, f"{ON_COMPLETION};*OPC".encode()))
    assert first.recv(16) == second.recv(16) == frame(Type.ASYNC_SERVICE_REQUEST, 96)
    first.sendall(frame(Type.ASYNC_STATUS_QUERY))
    assert first.recv(16) == frame(Type.ASYNC_STATUS_RESPONSE, 96)
    wire.sendall(frame(Type.DATA_END, 0, 2, b"*CLS;*SRE 16;*OPC?"))
    assert first.recv(16) == frame(Type.ASYNC_SERVICE_REQUEST, 80)


def test_hislip_requests_reach_pyvisa_py_once_it_has_not_polled(stack, monkeypatch):
    monkeypatch.setattr(hislip, "_HOLD_BACK", 0.01)
    scope = opener(stack, "hislip")()
    scope.write(f"{ON_COMPLETION};*OPC")
    asynchronous = scope.visalib.sessions[scope.session].interface._async
    assert (asynchronous.recv(16), scope.read_stb()) == (frame(Type.ASYNC_SERVICE_REQUEST, 96), 96)


def test_hislip_requests_can_be_switched_off(stack):
    wire, other = hislip_client(stack, opener(stack, "hislip", service_requests=False).resources["scope"])
    wire.sendall(frame(Type.DATA_END, 0, 0, f"{ON_COMPLETION};*OPC;*OPC?".encode()))
    wire.recv(100)
    other.sendall(frame(Type.ASYNC_STATUS_QUERY, 1))
    assert other.recv(16) == frame(Type.ASYNC_STATUS_RESPONSE, 96)


def test_in_real_time_a_long_command_is_not_complete_at_once(stack):
    bench = opener(stack, "vxi11", speed=1)("bench")
    bench.write(ON_COMPLETION)
    bench.write(":SYST:WAIT 3600;*OPC")
    assert bench.read_stb() == 0
