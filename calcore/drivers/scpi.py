"""What every driver does: check who answers, send, read the error queue, retry, and fail with one clear error."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar, TypeVar

import numpy as np
import pyvisa
from pyvisa.constants import ResourceAttribute
from pyvisa.resources import MessageBasedResource

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.lab import Lab, words_for

T = TypeVar("T")

ATTEMPTS = 3
LONGEST_TIMEOUT = 2**32 - 2  # ms

_NOT_A_NUMBER = 9e37  # SCPI answers with more than this when it has no reading
_TIMEOUT, _SELF_TEST_TIMEOUT, _AFTERMATH_TIMEOUT = 10_000, 300_000, 2_000  # ms
_ERROR = re.compile(r"([+-]?\d+)\s*,")
_BLOCK = re.compile(rb"#([1-9])(\d{1,9})")
_POWER_ON = 128


class Driver:
    """An instrument, identified and, unless its owner has set it up, reset and self-tested.

    A message whose answer is lost or unreadable is sent again over a new link, so it must be one that can be repeated:
    set a value, don't step it. A subclass for a maker's dialect may replace the four class attributes below, and
    `parse_error`, `is_refusal`, `is_query_error` and `self_test`.

    Parameters
    ----------
    lab : Lab
        The bench.
    role : str
        The role of the instrument.
    reset : bool
        Whether to reset it and run its self-test.

    Examples
    --------
    >>> class Hygrometer(Driver):
    ...     def humidity(self):
    ...         return self.number("FETCh:HUMidity?")
    """

    identity_pattern: ClassVar[str] = ""  # matches the start of the answers to *IDN? that this driver is chosen for
    error_query: ClassVar[str] = ":SYSTem:ERRor?"
    reset_command: ClassVar[str] = "*RST;*CLS"
    clear_command: ClassVar[str] = "*CLS"

    resource: MessageBasedResource

    def __init__(self, lab: Lab, role: str, reset: bool = True) -> None:
        self._attach(lab, role)
        lab.label(role).check_identity(role, self.identity)
        if role not in lab.chosen_drivers and lab.drivers.get(role, "simlab") not in ("simlab", type(self)):
            lab.warn(f"The procedure has its own driver for {role}, and did not use the one that the lab file names.")
        self.send(self.reset_command if reset else self.clear_command)
        if reset:
            self.self_test()
        lab.watches[role] = self.check

    @staticmethod
    def identify(lab: Lab, role: str) -> str:
        """The answer to *IDN? in a role. The link stays open, and the next driver for the role takes it over."""
        probe = Driver.__new__(Driver)
        probe._attach(lab, role)
        lab.identified[role] = probe.resource, probe.identity
        return probe.identity

    def _attach(self, lab: Lab, role: str) -> None:
        self.role, self.lab, self.identity = role, lab, ""
        self._errors_have_text = False
        if role in lab.identified:
            self.resource, self.identity = lab.identified.pop(role)
        else:
            self._open(_TIMEOUT)
            self.identity = lab.readings.identities[role] = self.ask("*IDN?")

    def ask(self, query: str) -> str:
        """The answer to a query, without its terminator.

        Parameters
        ----------
        query : str
            The whole message, such as "MEAS:VOLT?".
        """
        return self.repeated(query, lambda: self.resource.query(query).strip())

    def number(self, query: str) -> float:
        """The answer as a number. It is NaN if the instrument says that it could not measure.

        Parameters
        ----------
        query : str
            The whole message, such as "MEAS:VOLT?".
        """
        value = self.repeated(query, lambda: float(self.resource.query(query)))
        return value if abs(value) < _NOT_A_NUMBER else math.nan

    def numbers(self, query: str, count: int | None = None) -> list[float]:
        """The numbers of an answer that are separated by commas.

        Parameters
        ----------
        query : str
            The whole message, such as "MEAS:VOLT?".
        count : int, optional
            How many of the first fields to take. Fewer are an error.
        """

        def read() -> list[float]:
            fields = self.resource.query(query).split(",")
            if len(fields) < (count or 1):
                raise ValueError(f"expected {count} fields, not {len(fields)}")
            return [float(field) for field in fields[:count]]

        return self.repeated(query, read)

    def block(self, query: str, datatype: str, big_endian: bool = False) -> Floats:
        """The values of a definite-length block.

        Parameters
        ----------
        query : str
            The whole message, such as "MEAS:VOLT?".
        datatype : str
            A letter of the `struct` module, such as "h" for 16-bit integers.
        big_endian : bool
            Whether the most significant byte comes first.

        Returns
        -------
        ndarray, shape (n,)
            The values, as floats.
        """

        def read() -> Floats:
            self.resource.write(query)
            return self.rest_of_block(self.resource.read_raw(), (">" if big_endian else "<") + datatype)

        return self.repeated(query, read)

    def rest_of_block(self, data: bytes, dtype: str) -> Floats:
        """The values of the block that `data` begins, of which the rest is read. `dtype` is NumPy's."""
        # PyVISA's own reader looks for a # anywhere, and so finds blocks in garbage.
        if not (header := _BLOCK.match(data)) or len(header[2]) < (digits := int(header[1])):
            raise ValueError(f"expected a binary block, not {data[:12]!r}")
        start = 2 + digits
        end = start + int(header[2][:digits])
        if len(data) <= end:
            data += self._read_bytes(end + 1 - len(data))
        if data[end:].strip():
            raise ValueError("the block is longer than its header says")
        return np.frombuffer(data[start:end], dtype).astype(np.float64)

    def send(self, command: str) -> None:
        """Send a command, and return when it has been carried out. Raises CalibrationError if it is refused.

        Parameters
        ----------
        command : str
            One or more commands, and no query.
        """
        code, error = self.repeated(command, lambda: self._error(f"{command};{self.error_query}"))
        if code:
            verb = "refused" if self.is_refusal(code) else "has a fault, which it reported at"
            raise CalibrationError(f"{self.role} {verb} {command!r}: {error}")

    def self_test(self) -> None:
        """Raises if *TST? fails."""
        with self.allowing(_SELF_TEST_TIMEOUT):
            result = self.number("*TST?")
        if result:
            raise CalibrationError(f"{self.role} failed its self-test with code {result:g}.{self._reason()}")

    def check(self) -> None:
        """Raises if the instrument has found something wrong since the last command."""
        code, error = self.repeated(self.error_query, lambda: self._error(self.error_query))
        if code and not self.is_query_error(code):
            raise CalibrationError(f"{self.role} reported a fault during the calibration: {error}")

    def parse_error(self, answer: str) -> tuple[int, str]:
        """The code in an answer to `error_query`, which is 0 for no error, and words for it."""
        if not (code := _ERROR.match(answer + ",")):
            raise ValueError(f"expected an error number, not {answer[:40]!r}")
        return int(code[1]), answer if "," in answer else f"error {answer}"

    def is_refusal(self, code: int) -> bool:
        """Whether an error blames the command, and not the instrument."""
        return -240 < code < 0

    def is_query_error(self, code: int) -> bool:
        """Whether an error is only the trace of an answer that was lost."""
        return -500 < code <= -400

    def repeated(self, message: str, exchange: Callable[[], T]) -> T:
        """What `exchange` gives, which talks through `self.resource`, at the first attempt that works."""
        failure, attempt = "", 0
        while True:
            attempt += 1
            try:
                if failure:
                    self._reconnect()
                result = exchange()
            except Exception as error:
                if not _is_link_failure(error):
                    raise
                failure = self._describe(message, error)
                # An instrument that says why, such as for want of a trigger, would only say it again.
                if (reason := self._reason()) or attempt == ATTEMPTS:
                    raise CalibrationError(failure + (reason or f" It was tried {ATTEMPTS} times.")) from error
            else:
                if failure:
                    self.lab.warn(f"{failure} It worked when it was tried again.")
                return result

    def _open(self, timeout: float) -> None:
        try:
            self.resource = self.lab.open(self.role)
            self.resource.timeout = timeout
        except CalibrationError:
            raise
        except Exception as error:  # PyVISA-py raises plain Exception
            address = self.lab.resources[self.role]
            raise CalibrationError(f"{self.role} cannot be opened at {address}: {words_for(error)}") from error

    def _reconnect(self) -> None:
        """A new link holds no late answer. What is at its end must be the same instrument, still set up."""
        timeout: float = _TIMEOUT
        with suppress(Exception):  # it may be closed already, or too broken to close
            timeout = self.resource.timeout
            self.resource.close()
        self._open(timeout)
        if not self.lab.resources[self.role].upper().endswith("::SOCKET"):  # which has no device clear, and needs none
            self.resource.clear()
        if not self.identity:
            return
        if (identity := self.resource.query("*IDN?").strip()) != self.identity:
            raise CalibrationError(f"{self.role} was {self.identity!r} and is now {identity!r}")
        if self.lab.watches.get(self.role) and int(self.resource.query("*ESR?")) & _POWER_ON:
            raise CalibrationError(f"{self.role} has been switched off and on, and has lost its settings")
        if reason := self._complaint():
            raise CalibrationError(f"{self.role} failed.{reason}")

    def _read_bytes(self, count: int) -> bytes:
        """In one go, where PyVISA would stop at every byte that looks like the terminator."""
        self.resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
        try:
            return self.resource.read_bytes(count)
        finally:
            self.resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)

    def _error(self, query: str) -> tuple[int, str]:
        answer = self.resource.query(query).strip()
        code, words = self.parse_error(answer)
        if not code:
            self._errors_have_text = "," in answer
        return code, words

    def _complaint(self) -> str:
        """The first error in the queue that is not just the trace of a lost answer."""
        for _ in range(ATTEMPTS + 1):
            code, error = self._error(self.error_query)
            # From an instrument whose errors have a text, a bare number that is no SCPI code is a late answer.
            if code and self._errors_have_text and "," not in error and not -1000 < code <= -100:
                return ""
            if not self.is_query_error(code):
                return f" It reports {error}" if code else ""
        return ""

    def _reason(self) -> str:
        """What the instrument has to say of it, if it still answers."""
        try:
            with self.allowing(_AFTERMATH_TIMEOUT):
                return self._complaint()
        except Exception as error:
            if not _is_link_failure(error):
                raise
            return ""

    @contextmanager
    def allowing(self, timeout: float) -> Iterator[None]:
        """Another time-out for a while, in milliseconds."""
        usual, self.resource.timeout = self.resource.timeout, timeout
        try:
            yield
        finally:
            with suppress(pyvisa.Error):
                self.resource.timeout = usual

    def _describe(self, message: str, error: Exception) -> str:
        if isinstance(error, ValueError):
            cause = "it is not text" if isinstance(error, UnicodeError) else str(error)[:120]
            return f"{self.role} gave an unreadable answer to {message!r}: {cause.rstrip('.')}."
        return f"{self.role} failed at {message!r}: {words_for(error).rstrip('.')}."


def _is_link_failure(error: Exception) -> bool:
    """PyVISA-py lets the errors of sockets and of its own protocols through as they are."""
    if isinstance(error, CalibrationError):
        return False
    foreign = type(error).__module__.startswith("pyvisa")
    return foreign or isinstance(error, OSError | EOFError | ValueError | RuntimeError)
