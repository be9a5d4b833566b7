"""Who moves the cables of a bench that is not in this process: a person, or the operator of `simlab serve`."""

import json
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

from pyvisa.resources import MessageBasedResource

from calcore.errors import CalibrationError

_WORTH_SAYING = 10.0  # s of waiting


class Person:
    """Is asked on the terminal, by way of standard error, and has no certificates of their own."""

    def __init__(self, sleep: Callable[[float], None] = time.sleep) -> None:
        self._sleep, self._began = sleep, time.monotonic()
        self._cables: dict[str, str] = {}  # input: output

    def connect(self, output: str, into: str) -> None:
        again = self._cables.get(into) == output
        task = (
            f"Undo the connection of {output} to {into}, and make it again" if again else f"Connect {output} to {into}"
        )
        print(f"{task}. Press Enter when done, or q to stop: ", end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline()
        if not sys.stdin.isatty():
            print(file=sys.stderr)
        if not answer:
            raise CalibrationError(f"nobody is there to connect {output} to {into}: standard input is closed")
        if answer.strip().lower() in ("q", "quit"):
            raise CalibrationError(f"the operator stopped the run before connecting {output} to {into}")
        self._cables = {port: source for port, source in self._cables.items() if source != output} | {into: output}

    def wait(self, seconds: float) -> None:
        if seconds >= _WORTH_SAYING:
            until = time.strftime("%H:%M:%S", time.localtime(time.time() + seconds))
            print(f"Waiting {seconds:.0f} s, until {until}.", file=sys.stderr, flush=True)
        self._sleep(seconds)

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def certificate(self, role: str) -> Mapping[str, Mapping[str, Any]]:
        raise CalibrationError(f"the procedure needs a certificate for {role!r}, and none was given")

    def label(self, role: str) -> Mapping[str, Any]:
        return {}


class RemoteOperator:
    """The instrument in the role `bench` of a served laboratory."""

    def __init__(self, resource: MessageBasedResource) -> None:
        self._resource = resource
        resource.read_termination = resource.write_termination = "\n"
        self._send("*CLS")

    def connect(self, output: str, into: str) -> None:
        self._send(f":ROUTe:CONNect {_quoted(output)},{_quoted(into)}", 30.0)

    def wait(self, seconds: float) -> None:
        self._send(f":SYSTem:WAIT {float(seconds)!r}", seconds)

    def elapsed(self) -> float:
        return float(self._send(":SYSTem:ELAPsed?"))

    def certificate(self, role: str) -> Any:
        return json.loads(self._send(f":CERTificate? {_quoted(role)}"))

    def label(self, role: str) -> Any:
        return json.loads(self._send(f":CERTificate:LABel? {_quoted(role)}"))

    def _send(self, message: str, seconds: float = 0.0) -> str:
        """The answer, if there is one. The served clock may run as slowly as a tenth of real time."""
        try:
            self._resource.timeout = min(10_000 * (1 + seconds), 2**31)
            answer, _, code = self._resource.query(f"{message};:SYSTem:ERRor:COUNt?").rpartition(";")
            refusal = self._resource.query(":SYSTem:ERRor:ALL?") if int(code) else None
        except Exception as error:  # PyVISA-py raises many kinds
            raise CalibrationError(f"the bench's operator failed at {message!r}: {error}") from error
        if refusal:
            raise CalibrationError(f"the bench's operator refused {message!r}: {refusal}")
        return answer


def _quoted(text: str) -> str:
    return '"' + " ".join(text.splitlines()).replace('"', '""') + '"'
