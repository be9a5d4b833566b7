"""VISA's locks in the backend `@simlab` (VPP-4.3 §3.6)."""

import threading

import pytest
import pyvisa
from pyvisa.constants import AccessModes, StatusCode

import simlab


@pytest.fixture
def open_role():
    with simlab.Bench.load("pulse") as bench:
        yield lambda role="scope", **options: bench.resource_manager.open_resource(bench.resources[role], **options)


def status_of(action):
    try:
        action()
    except pyvisa.VisaIOError as error:
        return error.error_code
    return StatusCode.success


def test_an_exclusive_lock_keeps_every_operation_of_others_out(open_role):
    first, second = open_role(), open_role()
    first.lock_excl()
    operations = (lambda: second.write("*RST"), second.read, second.clear, second.read_stb, second.assert_trigger)
    assert {status_of(action) for action in (*operations, lambda: second.lock(0))} == {StatusCode.error_resource_locked}
    assert status_of(second.unlock) == StatusCode.error_session_not_locked
    assert (second.lock_state, open_role("synth").lock_state) == (AccessModes.exclusive_lock, AccessModes.no_lock)


def test_locks_nest_and_end_with_their_session(open_role):
    first, second = open_role(), open_role()
    first.lock_excl()
    first.lock_excl()
    assert first.last_status == StatusCode.success_nested_exclusive
    first.unlock()
    assert status_of(second.clear) == StatusCode.error_resource_locked
    first.unlock()
    second.lock_excl()
    second.lock()
    second.close()
    assert (first.lock_state, status_of(first.clear)) == (AccessModes.no_lock, StatusCode.success)


def test_a_shared_lock_admits_those_who_have_its_key(open_role):
    first, second, third = open_role(), open_role(), open_role()
    key = first.lock()
    assert second.lock(requested_key=key) == first.lock() == key
    assert [status_of(session.clear) for session in (first, second)] == [StatusCode.success] * 2
    refused = (third.clear, lambda: third.lock(0), lambda: third.lock(0, "other"), lambda: third.lock_excl(0))
    assert {status_of(action) for action in refused} == {StatusCode.error_resource_locked}
    assert status_of(lambda: first.lock(0, "other")) == StatusCode.error_invalid_access_key
    second.lock_excl()  # one of those who share it may have it to itself for a while
    assert status_of(first.clear) == StatusCode.error_resource_locked
    second.unlock()
    assert (second.last_status, status_of(first.clear)) == (StatusCode.success_nested_shared, StatusCode.success)


def test_a_session_can_be_opened_with_a_lock(open_role):
    first = open_role(access_mode=AccessModes.exclusive_lock)
    assert status_of(lambda: open_role(access_mode=AccessModes.exclusive_lock)) == StatusCode.error_resource_locked
    first.unlock()
    assert open_role(access_mode=AccessModes.shared_lock).lock_state == AccessModes.shared_lock


def test_a_lock_is_waited_for(open_role):
    first, second, bench = open_role(), open_role(), open_role("bench")
    first.lock_excl()
    assert status_of(lambda: second.lock_excl(60_000)) == StatusCode.error_timeout
    assert float(bench.query("SYST:ELAP?")) == 60
    first.unlock()
    locked = threading.Event()

    def hold():
        with first.lock_context():
            locked.set()
            threading.Event().wait(0.05)

    (thread := threading.Thread(target=hold)).start()
    locked.wait()
    assert status_of(lambda: second.lock_excl(60_000)) == StatusCode.success
    thread.join()
