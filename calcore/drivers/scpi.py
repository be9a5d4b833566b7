"""What every driver does: check who answers, send, read the error queue, retry, and fail with one clear error."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import numpy as np
import pyvisa
from pyvisa.constants import ResourceAttribute

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.lab import Lab, words_for

T = TypeVar("T")

ATTEMPTS = 3

_NOT_A_NUMBER = 9e37  # SCPI answers with more than this when it has no reading
_TIMEOUT, _SELF_TEST_TIMEOUT, _AFTERMATH_TIMEOUT = 10_000, 300_000, 2_000  # ms
_ERROR = re.compile(r"([+-]?\d+)\s*,")
_BLOCK = re.compile(rb"#([1-9])(\d{1,9})")
_POWER_ON = 128


class Driver:
    """An instrument, identified and, unless its owner has set it up, reset and self-tested.

    A message whose answer is lost or unreadable is sent again over a new link, so it must be one that can be repeated:
    set a value, don't step it.
    """

    def __init__(self, lab: Lab, role: str, reset: bool = True) -> None:
        self.role, self._lab = role, lab
        self._identity = ""
        self._open(_TIMEOUT)
        self._identity = lab.readings.identities[role] = self.ask("*IDN?")
        lab.label(role).check_identity(role, self._identity)
        self.send("*RST;*CLS" if reset else "*CLS")
        if reset:
            self.self_test()
        lab.watches[role] = self.check

    def ask(self, query: str) -> str:
        return self.repeated(query, lambda: self.resource.query(query).strip())

    def number(self, query: str) -> float:
        """NaN if the instrument says that it could not measure."""
        value = self.repeated(query, lambda: float(self.resource.query(query)))
        return value if abs(value) < _NOT_A_NUMBER else math.nan

    def numbers(self, query: str, count: int | None = None) -> list[float]:
        """The fields of an answer, or its first `count`."""

        def read() -> list[float]:
            fields = self.resource.query(query).split(",")
            if len(fields) < (count or 1):
                raise ValueError(f"expected {count} fields, not {len(fields)}")
            return [float(field) for field in fields[:count]]

        return self.repeated(query, read)

    def block(self, query: str, datatype: str, big_endian: bool = False) -> Floats:
        """The values of a definite-length block. `datatype` is a letter of the `struct` module."""

        # PyVISA's own reader looks for a # anywhere, and so finds blocks in garbage.
        def read() -> Floats:
            self.resource.write(query)
            data = self.resource.read_raw()
            if not (header := _BLOCK.match(data)) or len(header[2]) < (digits := int(header[1])):
                raise ValueError(f"expected a binary block, not {data[:12]!r}")
            start = 2 + digits
            end = start + int(header[2][:digits])
            if len(data) <= end:
                data += self._read_bytes(end + 1 - len(data))
            if data[end:].strip():
                raise ValueError("the block is longer than its header says")
            return np.frombuffer(data[start:end], (">" if big_endian else "<") + datatype).astype(np.float64)

        return self.repeated(query, read)

    def send(self, command: str) -> None:
        """Returns when the instrument has carried it out."""
        code, error = self.repeated(command, lambda: self._error(command + ";:SYSTem:ERRor?"))
        if code:
            verb = "refused" if -240 < code < 0 else "has a fault, which it reported at"
            raise CalibrationError(f"{self.role} {verb} {command!r}: {error}")

    def self_test(self) -> None:
        with self._allowing(_SELF_TEST_TIMEOUT):
            result = self.number("*TST?")
        if result:
            raise CalibrationError(f"{self.role} failed its self-test with code {result:g}.{self._reason()}")

    def check(self) -> None:
        """Raises if the instrument has found something wrong since the last command."""
        code, error = self.repeated(":SYSTem:ERRor?", lambda: self._error(":SYSTem:ERRor?"))
        if code and not _is_query_error(code):
            raise CalibrationError(f"{self.role} reported a fault during the calibration: {error}")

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
                    self._lab.warn(f"{failure} It worked when it was tried again.")
                return result

    def _open(self, timeout: float) -> None:
        try:
            self.resource = self._lab.open(self.role)
            self.resource.timeout = timeout
        except CalibrationError:
            raise
        except Exception as error:  # PyVISA-py raises plain Exception
            address = self._lab.resources[self.role]
            raise CalibrationError(f"{self.role} cannot be opened at {address}: {words_for(error)}") from error

    def _reconnect(self) -> None:
        """A new link holds no late answer. What is at its end must be the same instrument, still set up."""
        timeout: float = _TIMEOUT
        with suppress(Exception):  # it may be closed already, or too broken to close
            timeout = self.resource.timeout
            self.resource.close()
        self._open(timeout)
        if not self._lab.resources[self.role].upper().endswith("::SOCKET"):  # which has no device clear, and needs none
            self.resource.clear()
        if not self._identity:
            return
        if (identity := self.resource.query("*IDN?").strip()) != self._identity:
            raise CalibrationError(f"{self.role} was {self._identity!r} and is now {identity!r}")
        if self._lab.watches.get(self.role) and int(self.resource.query("*ESR?")) & _POWER_ON:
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
        if not (code := _ERROR.match(answer + ",")):
            raise ValueError(f"expected an error number, not {answer[:40]!r}")
        return int(code[1]), answer

    def _complaint(self) -> str:
        """The first error in the queue that is not just the trace of a lost answer."""
        for _ in range(ATTEMPTS + 1):
            code, error = self._error(":SYSTem:ERRor?")
            if not _is_query_error(code):
                return f" It reports {error}" if code and "," in error else ""
        return ""

    def _reason(self) -> str:
        """What the instrument has to say of it, if it still answers."""
        try:
            with self._allowing(_AFTERMATH_TIMEOUT):
                return self._complaint()
        except Exception as error:
            if not _is_link_failure(error):
                raise
            return ""

    @contextmanager
    def _allowing(self, timeout: float) -> Iterator[None]:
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


def _is_query_error(code: int) -> bool:
    return -500 < code <= -400


def _is_link_failure(error: Exception) -> bool:
    """PyVISA-py lets the errors of sockets and of its own protocols through as they are."""
    if isinstance(error, CalibrationError):
        return False
    foreign = type(error).__module__.startswith("pyvisa")
    return foreign or isinstance(error, OSError | EOFError | ValueError | RuntimeError)
