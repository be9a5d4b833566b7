"""What every driver does: send, check the error queue, and turn any failure into one clear error."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pyvisa

from calcore.errors import CalibrationError
from calcore.lab import Lab

_NOT_A_NUMBER = 9e37  # SCPI answers with more than this when it has no reading


class Driver:
    """An instrument, identified and, unless its owner has set it up, reset."""

    def __init__(self, lab: Lab, role: str, reset: bool = True) -> None:
        self.role = role
        with self._talking("opening"):
            self.resource = lab.open(role)
            self.resource.timeout = 10_000
        lab.readings.identities[role] = self.ask("*IDN?")
        self.send("*RST;*CLS" if reset else "*CLS")

    def ask(self, query: str) -> str:
        with self._talking(query):
            return self.resource.query(query).strip()

    def number(self, query: str) -> float:
        """NaN if the instrument says that it could not measure."""
        with self._talking(query):
            value = float(self.resource.query(query))
        return value if abs(value) < _NOT_A_NUMBER else math.nan

    def send(self, command: str) -> None:
        """Returns when the instrument has carried it out."""
        with self._talking(command):
            error = self.resource.query(command + ";:SYSTem:ERRor?").strip()
            if int(error.partition(",")[0]):
                raise CalibrationError(f"{self.role} refused {command!r}: {error}")

    @contextmanager
    def _talking(self, message: str) -> Iterator[None]:
        try:
            yield
        except pyvisa.VisaIOError as error:
            raise CalibrationError(f"{self.role} failed at {message!r}: {error.description}{self._reason()}") from error
        except ValueError as error:
            raise CalibrationError(f"{self.role} gave an unreadable answer to {message!r}: {error}") from error

    def _reason(self) -> str:
        """What the instrument has to say of it, if it still answers."""
        with suppress(pyvisa.Error, AttributeError, ValueError):
            error = self.resource.query(":SYSTem:ERRor?").strip()
            if int(error.partition(",")[0]):
                return f" It reports {error}"
        return ""
