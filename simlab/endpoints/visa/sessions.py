"""The nested locks, the queue of events and the handlers of a VISA session (VPP-4.3 §3.6, §3.7)."""

import itertools
import threading
from dataclasses import dataclass, field
from typing import Any

from pyvisa.constants import AccessModes, EventMechanism, StatusCode

from simlab.endpoints.locks import Lock
from simlab.scpi.exchange import Exchange

QUEUE_LENGTH = 50  # events, as VISA's default

_keys = itertools.count(1)


@dataclass(eq=False)
class SessionState:
    """`drops` is how often the instrument's links had been broken when the session was opened."""

    exchange: Exchange
    lock: Lock
    drops: int
    exclusive_count: int = 0
    shared_count: int = 0
    thread: threading.Thread = field(default_factory=threading.current_thread)  # that last took a lock
    mechanisms: int = 0  # those that are enabled for service requests
    queued: int = 0
    unhandled: int = 0  # events that wait for the handlers
    handlers: list[tuple[Any, Any]] = field(default_factory=list)  # each with the user's handle
    _last_request: int = 0

    def try_exclusive(self) -> StatusCode:
        """`error_resource_locked` if another session is in the way."""
        if not self.lock.take(self):
            return StatusCode.error_resource_locked
        self.exclusive_count, self.thread = self.exclusive_count + 1, threading.current_thread()
        return StatusCode.success if self.exclusive_count == 1 else StatusCode.success_nested_exclusive

    def try_shared(self, requested_key: str | None) -> StatusCode:
        """Without a key, a new one is made up, which only a session that is told it can join."""
        key = requested_key.encode() if requested_key else b""
        if self.shared_count and key not in (b"", self.lock.key):
            return StatusCode.error_invalid_access_key
        key = self.lock.key if self.shared_count else key or b"simlab-%d" % next(_keys)
        if not self.lock.take(self, key):
            return StatusCode.error_resource_locked
        self.shared_count, self.thread = self.shared_count + 1, threading.current_thread()
        return StatusCode.success if self.shared_count == 1 else StatusCode.success_nested_shared

    def unlock(self) -> StatusCode:
        """Undo one lock, an exclusive one first. The status says what is still held."""
        if self.exclusive_count:
            self.exclusive_count -= 1
            if not self.exclusive_count and self.lock.exclusive is self:
                self.lock.exclusive = None
        elif self.shared_count:
            self.shared_count -= 1
            if not self.shared_count:
                self.lock.shared.discard(self)
        else:
            return StatusCode.error_session_not_locked
        if self.exclusive_count:
            return StatusCode.success_nested_exclusive
        return StatusCode.success_nested_shared if self.shared_count else StatusCode.success

    @property
    def lock_state(self) -> AccessModes:
        """Of the instrument, whoever holds the lock."""
        if self.lock.exclusive is not None:
            return AccessModes.exclusive_lock
        return AccessModes.shared_lock if self.lock.shared else AccessModes.no_lock

    def enable(self, mechanism: int) -> StatusCode:
        """A request that has not been polled yet makes an event too, since the SRQ line is still asserted."""
        both = EventMechanism.handler | EventMechanism.suspend_handler
        if not mechanism or mechanism & ~(both | EventMechanism.queue) or mechanism & both == both:
            return StatusCode.error_invalid_mechanism
        if mechanism & EventMechanism.handler and not self.handlers:
            return StatusCode.error_handler_not_installed
        already = self.mechanisms & mechanism
        if not self.mechanisms:
            self._last_request = 0
        self.mechanisms = (self.mechanisms & ~both if mechanism & both else self.mechanisms) | mechanism
        return StatusCode.success_event_already_enabled if already else StatusCode.success

    def discard(self, mechanism: int) -> StatusCode:
        """Drop the events that these mechanisms hold."""
        before = self.queued + self.unhandled
        if mechanism & EventMechanism.queue:
            self.queued = 0
        if mechanism & EventMechanism.suspend_handler:
            self.unhandled = 0
        return StatusCode.success if before > self.queued + self.unhandled else StatusCode.success_queue_already_empty

    def collect(self) -> None:
        """Make an event of a service request that is new to this session."""
        if (request := self.exchange.service_request()) and request != self._last_request:
            self._last_request = request
            if self.mechanisms & EventMechanism.queue:
                self.queued = min(self.queued + 1, QUEUE_LENGTH)
            if self.mechanisms & (EventMechanism.handler | EventMechanism.suspend_handler):
                self.unhandled = min(self.unhandled + 1, QUEUE_LENGTH)
