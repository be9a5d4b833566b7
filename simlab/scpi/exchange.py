"""The message exchange protocol (IEEE 488.2 §6) between one controller and one instrument."""

from collections import deque

from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.instrument import Instrument
from simlab.scpi.parameters import encode
from simlab.scpi.parser import MESSAGE_LIMIT, Unit, parse
from simlab.scpi.status import WAITING_FOR_TRIGGER

_BACKLOG_LIMIT = 1000  # messages held up behind a waiting command
RESPONSE_LIMIT = 1 << 26  # bytes in one response


class Exchange:
    """An input queue and an output queue.

    A command that is waiting, such as an acquisition without a trigger, holds up those behind it and is tried again at
    each contact. It is given up on a device clear, or when the controller stops waiting for an answer and sends
    something new.
    """

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self._messages: deque[deque[Unit | ScpiError]] = deque()
        self._replies: list[bytes] = []
        self._output, self._sent = b"", 0
        self._waiting: Waiting | None = None
        self._asked = False
        self.undelivered = False  # a response has left for the controller, which has yet to read it
        self._backlog = self._replied = 0  # bytes held up, and bytes in `_replies`

    @property
    def waiting(self) -> bool:
        """Whether a command is held up."""
        return self._waiting is not None

    def write(self, data: bytes) -> None:
        """Take whole messages, and run them as far as they go."""
        dialogues = self.instrument.dialogues
        # A dialogue need not be SCPI, so a lone one is tried before the parser.
        lone = dialogues and not self._waiting and b";" not in data and b"\n" not in data.strip()
        if dialogues and lone and (reply := dialogues(data.strip())) is not None:
            self._announce(data.strip())
            self._output, self._sent, self._asked = b"", 0, bool(reply)
            self._respond(reply and reply + self.instrument.terminator)
            return
        self._backlog = self._backlog + len(data) if self._waiting else 0
        for message in parse(data):
            self._run()
            full = len(self._messages) >= _BACKLOG_LIMIT or self._backlog > MESSAGE_LIMIT
            if self._waiting and (self._asked or full):
                self._give_up()
            if len(self._output) - self._sent > len(
                self.instrument.terminator
            ):  # a terminator left behind after a block is forgiven
                self.instrument.status.report(ScpiError(Code.QUERY_INTERRUPTED))
            self._output, self._sent = b"", 0
            self._update_request()
            self._asked = any(isinstance(unit, ScpiError) or unit.query for unit in message)
            self._messages.append(deque(message))
            self._run()

    def read(self, count: int, terminator: int | None = None) -> tuple[bytes, bool]:
        """Up to `count` bytes of the response, if any, stopping after `terminator`; and whether they end it."""
        self._run()
        if self._sent == len(self._output):
            if not self._asked:
                self.instrument.status.report(ScpiError(Code.QUERY_UNTERMINATED))
                self._update_request()
            return b"", False
        end = self._sent + count
        if terminator is not None:
            end = self._output.find(terminator, self._sent, end) + 1 or end
        chunk = self._output[self._sent : end]
        self._sent += len(chunk)
        if finished := self._sent == len(self._output):
            self._asked = False
            self._update_request()
        return chunk, finished

    def has_response(self) -> bool:
        """Whether a read would get something."""
        self._run()
        return self._sent < len(self._output)

    def unread_length(self) -> int:
        """How many bytes a read could get."""
        self._run()
        return len(self._output) - self._sent

    def status_byte(self) -> int:
        """A serial poll, which is answered even while a command is waiting. It clears RQS."""
        self.instrument.poll()
        available = self.has_response() or self.undelivered
        self._update_request()
        self.instrument.status.message_available = available
        return self.instrument.status.serial_poll()

    def service_request(self) -> int:
        """The number of the instrument's request for service, counted from 1, or 0 while it makes none."""
        status = self.instrument.status
        if status.service_request_enable:
            self.instrument.poll()
            self._run()
        self._update_request()
        return status.requests if status.requesting else 0

    def clear(self) -> None:
        """Device clear: drop what is queued in both directions. Settings and status stay."""
        self._messages.clear()
        self._replies.clear()
        self._output, self._sent, self._asked, self.undelivered = b"", 0, False, False
        self._wait_for(None)
        self._update_request()

    def _update_request(self) -> None:
        status = self.instrument.status
        if status.service_request_enable and (self._sent < len(self._output) or self.undelivered):
            status.unread.add(self)
        elif status.unread:
            status.unread.discard(self)
        status.update_request()

    def _run(self) -> None:
        status = self.instrument.status
        while self._messages:
            units = self._messages[0]
            while units:
                try:
                    self._execute(units[0])
                except Waiting as waiting:
                    self._wait_for(waiting)
                    return
                except ScpiError as error:
                    self._refuse(units[0], error)
                    if error.is_command_error or error.code == Code.TOO_MUCH_DATA:
                        for unit in list(units)[1:]:
                            self.instrument.note_refusal(unit.text, "not run, after an error in the same message")
                        break
                finally:
                    status.message_available = False
                    if status.service_request_enable or status.reasons:
                        status.update_request()
                if self._waiting:
                    self._wait_for(None)
                units.popleft()
            self._messages.popleft()
            self._respond(b";".join(self._replies) + self.instrument.terminator if self._replies else b"")

    def _refuse(self, unit: Unit | ScpiError, error: ScpiError) -> None:
        self.instrument.status.report(error)
        self.instrument.note_refusal(unit.text, f'{error.code:d},"{error.description}"')

    def _announce(self, text: bytes) -> None:
        if self.instrument.interference:
            self.instrument.interference.command(Unit((), False, (), text))

    def _respond(self, response: bytes) -> None:
        self._replies.clear()
        if self.instrument.interference:
            response = self.instrument.interference.response(response)
        if response:
            self._output, self._sent = response, 0
            self._update_request()

    def _execute(self, unit: Unit | ScpiError) -> None:
        if isinstance(unit, ScpiError):
            raise ScpiError(unit.code, unit.detail)  # a copy: the parser's is remembered and shared
        if not self._replies:
            self._replied = 0
        elif self._replied > RESPONSE_LIMIT:
            raise ScpiError(Code.TOO_MUCH_DATA, f"a response may have {RESPONSE_LIMIT} bytes")
        if self.instrument.interference and not self._waiting:
            self.instrument.interference.command(unit)
        self.instrument.status.message_available = bool(self._replies)
        if (reply := self.instrument.execute(unit)) is not None:
            self._replies.append(encode(reply))
            self._replied += len(self._replies[-1])

    def _give_up(self) -> None:
        """Report the waiting command, and run the commands behind it. Nobody will read the queries."""
        while self._waiting:
            self._refuse(self._messages[0].popleft(), self._waiting.error)
            self._messages = deque(
                deque(u for u in units if isinstance(u, ScpiError) or not u.query) for units in self._messages
            )
            self._replies.clear()
            self._wait_for(None)
            self._run()

    def _wait_for(self, waiting: Waiting | None) -> None:
        self._waiting = waiting
        self.instrument.status.operation.update(WAITING_FOR_TRIGGER, waiting is not None)
