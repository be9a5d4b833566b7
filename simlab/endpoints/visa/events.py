"""The locks and service-request events of the PyVISA backend."""

import itertools
import threading
from collections.abc import Callable
from typing import Any

from pyvisa import constants
from pyvisa.constants import EventMechanism, EventType, StatusCode
from pyvisa.typing import VISASession
from pyvisa_sim.highlevel import SimVisaLibrary

from simlab.bench.world import World
from simlab.endpoints.visa.sessions import SessionState

handles = itertools.count(1)  # of sessions and events, in every library

_STEPS = 20  # in which a wait for an event passes on the bench's clock
_LOOK = 0.005  # s between looks at what another thread may change
_GRACE = 1.0  # s for a thread that has not used the bench yet


class EventLibrary(SimVisaLibrary):
    """A wait passes on the bench's clock. It takes real time only if another thread could end it.

    Handlers are called on the thread whose call made the instrument request service, just before that call returns.
    """

    world: World

    def _init(self) -> None:
        self.sessions = {}
        self.states: dict[VISASession, SessionState] = {}
        self.threads: set[threading.Thread] = set()  # that have written to an instrument
        self._listening: dict[VISASession, SessionState] = {}
        self._events: set[int] = set()
        self._handling = False

    def _state(self, session: VISASession) -> SessionState:
        if session not in self.states:
            self.handle_return_value(session, StatusCode.error_invalid_object)
        return self.states[session]

    def close(self, session: Any) -> StatusCode:
        if session in self._events:
            self._events.remove(session)
            return StatusCode.success
        self._listening.pop(session, None)
        if state := self.states.pop(session, None):
            state.lock.release(state)
        return super().close(session)

    def get_attribute(self, session: Any, attribute: Any) -> tuple[Any, StatusCode]:
        if session in self._events and attribute == constants.EventAttribute.event_type:
            return EventType.service_request, StatusCode.success
        if attribute == constants.ResourceAttribute.resource_lock_state:
            return self._state(session).lock_state, StatusCode.success
        return super().get_attribute(session, attribute)

    def lock(
        self, session: VISASession, lock_type: constants.Lock, timeout: int, requested_key: str | None = None
    ) -> tuple[str, StatusCode]:
        state, exclusive = self._state(session), lock_type == constants.Lock.exclusive
        if state.drops != state.exchange.instrument.drops:
            self.handle_return_value(session, StatusCode.error_connection_lost)
        if not exclusive and lock_type != constants.Lock.shared:
            self.handle_return_value(session, StatusCode.error_invalid_lock_type)
        status = StatusCode.error_resource_locked

        def attempt() -> bool:
            nonlocal status
            status = state.try_exclusive() if exclusive else state.try_shared(requested_key)
            return status != StatusCode.error_resource_locked

        if not attempt() and timeout != constants.VI_TMO_IMMEDIATE:
            holders = {
                other.thread
                for other in tuple(self.states.values())
                if other is state.lock.exclusive or other in state.lock.shared
            }
            if not self._in_real_time(attempt, timeout, holders):
                self.world.wait(seconds(timeout))
                status = StatusCode.error_timeout
        return "" if exclusive else state.lock.key.decode(), self.handle_return_value(session, status)

    def unlock(self, session: VISASession) -> StatusCode:
        return self.handle_return_value(session, self._state(session).unlock())

    def install_handler(self, session: VISASession, event_type: EventType, handler: Any, user_handle: Any) -> Any:
        self._for_event(session, event_type, False).handlers.append((handler, user_handle))
        return handler, user_handle, handler, StatusCode.success

    def uninstall_handler(
        self, session: VISASession, event_type: EventType, handler: Any, user_handle: Any = None
    ) -> StatusCode:
        if state := self.states.get(session):
            state.handlers = [pair for pair in state.handlers if pair[0] != handler or pair[1] is not user_handle]
        return StatusCode.success

    def enable_event(
        self, session: VISASession, event_type: EventType, mechanism: EventMechanism, context: None = None
    ) -> StatusCode:
        state = self._for_event(session, event_type)
        status = self.handle_return_value(session, state.enable(mechanism))
        self._listening[session] = state
        self.deliver_events()
        return status

    def disable_event(self, session: VISASession, event_type: EventType, mechanism: EventMechanism) -> StatusCode:
        if (state := self.states.get(session)) is None or not state.mechanisms & mechanism:
            return StatusCode.success_event_already_disabled
        self._for_event(session, event_type).mechanisms &= ~mechanism
        if not state.mechanisms:
            del self._listening[session]
        return StatusCode.success

    def discard_events(self, session: VISASession, event_type: EventType, mechanism: EventMechanism) -> StatusCode:
        if session not in self.states:
            return StatusCode.success_queue_already_empty
        return self._for_event(session, event_type).discard(mechanism)

    def wait_on_event(self, session: VISASession, in_event_type: EventType, timeout: int) -> Any:
        state = self._for_event(session, in_event_type)
        if not state.mechanisms & EventMechanism.queue and not state.queued:
            self.handle_return_value(session, StatusCode.error_not_enabled)
        self.deliver_events()
        if not state.queued and timeout and not self._in_real_time(lambda: state.queued > 0, timeout, self.threads):
            for _ in range(_STEPS):
                self.world.wait(seconds(timeout) / _STEPS)
                self.deliver_events()
                if state.queued:
                    break
        if not state.queued:
            self.handle_return_value(session, StatusCode.error_timeout)
        state.queued -= 1
        self._events.add(event := next(handles))
        return EventType.service_request, event, StatusCode.success_queue_not_empty if state.queued else StatusCode(0)

    def deliver_events(self) -> None:
        """Call this after anything that may have made an instrument request service."""
        if not self._listening:
            return
        for state in tuple(self._listening.values()):
            state.collect()
        if self._handling:  # what a handler brings about is handled when it has returned
            return
        self._handling = True
        try:
            while due := [pair for pair in self._listening.items() if _is_due(pair[1])]:
                self._call_handlers(*due[0])
        finally:
            self._handling = False

    def _call_handlers(self, session: VISASession, state: SessionState) -> None:
        state.unhandled -= 1
        self._events.add(event := next(handles))
        try:
            for handler, user_handle in state.handlers[::-1]:  # the latest first
                result = handler(session, EventType.service_request, event, user_handle)
                if result == StatusCode.success_no_more_handler_calls_in_chain:
                    break
        finally:
            self._events.discard(event)

    def _for_event(self, session: VISASession, event_type: EventType, or_all: bool = True) -> SessionState:
        if event_type != EventType.service_request and not (or_all and event_type == EventType.all_enabled):
            self.handle_return_value(session, StatusCode.error_invalid_event)
        return self._state(session)

    def _in_real_time(self, condition: Callable[[], bool], timeout: int, threads: set[threading.Thread]) -> bool:
        """Whether another thread makes the condition true in time. `threads` are those that are likely to."""
        me, pause = threading.current_thread(), threading.Event()  # time.sleep may be simulated
        limit, waited = float("inf") if timeout == constants.VI_TMO_INFINITE else timeout / 1000, 0.0
        while waited < limit:
            likely = any(thread.is_alive() for thread in tuple(threads) if thread is not me)
            if not likely and (waited >= _GRACE or threading.active_count() == 1):
                break
            pause.wait(_LOOK)
            waited += _LOOK
            if condition():
                return True
        return condition()


def seconds(timeout: int) -> float:
    """Of a VISA time-out, on the bench's clock. An infinite wait would never return, so it fails at once."""
    return 0.0 if timeout == constants.VI_TMO_INFINITE else timeout / 1000


def _is_due(state: SessionState) -> bool:
    return bool(state.unhandled and state.mechanisms & EventMechanism.handler)
