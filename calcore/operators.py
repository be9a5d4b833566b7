"""Who moves the cables of a bench that is not in this process: a person, or the operator of `simlab serve`."""

import json
import re
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

from pyvisa.resources import MessageBasedResource

from calcore.errors import CalibrationError

_WORTH_SAYING = 10.0  # s of waiting
_NUMBER = re.compile(r"[+-]?(\d{1,20}[.,]?\d{0,20}|[.,]\d{1,20})([eE][+-]?\d{1,2})?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")  # the comma may mark decimals or thousands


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
        self._prompt(f"{task}. Press Enter when done", f"connect {output} to {into}", f"connecting {output} to {into}")
        self._cables = {port: source for port, source in self._cables.items() if source != output} | {into: output}

    def disconnect(self, port: str) -> None:
        self.instruct(f"Take the cable off {port}")
        self._cables = {into: output for into, output in self._cables.items() if port not in (into, output)}

    def connections(self) -> Mapping[str, str]:
        return dict(self._cables)

    def load_chamber(self, chamber: str, role: str) -> None:
        self.instruct(f"Put {role} into {chamber}, with the probe on its case" if role else f"Empty {chamber}")

    def instruct(self, task: str) -> None:
        self._prompt(f"{task}. Press Enter when done", f"do this: {task}", f"this step: {task}")

    def read_display(self, task: str, unit: str) -> float:
        while True:
            answer = self._prompt(f"{task}. Type it in {unit}", f"do this: {task}", f"this step: {task}")
            text = answer.removesuffix(unit).strip().replace("−", "-")
            if _NUMBER.fullmatch(text) and not _THOUSANDS.fullmatch(text):
                return float(text.replace(",", "."))
            print(f"Expected one number in {unit} with a decimal point, not {answer!r}.", file=sys.stderr)

    def _prompt(self, request: str, to_do: str, step: str) -> str:
        print(f"{request}, or q to stop: ", end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline()
        if not sys.stdin.isatty():
            print(file=sys.stderr)
        if not answer:
            raise CalibrationError(f"nobody is there to {to_do}: standard input is closed")
        if answer.strip().lower() in ("q", "quit"):
            raise CalibrationError(f"the operator stopped the run before {step}")
        return answer.strip()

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

    def disconnect(self, port: str) -> None:
        self._send(f":ROUTe:DISConnect {_quoted(port)}")

    def connections(self) -> Mapping[str, str]:
        ports = [port.replace('""', '"') for port in re.findall(r'"((?:[^"]|"")*)"', self._send(":ROUTe:CONNect?"))]
        return dict(zip(ports[1::2], ports[::2], strict=False))

    def load_chamber(self, chamber: str, role: str) -> None:
        self._send(f":ROUTe:CHAMber {_quoted(chamber)},{_quoted(role)}", 120.0)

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
