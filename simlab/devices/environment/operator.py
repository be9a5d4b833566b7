"""The person at the bench, for programs that can only speak SCPI."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol, cast

import numpy as np

from simlab.devices.device import Device, Site
from simlab.devices.environment.chamber import Chamber
from simlab.devices.figures import Entry
from simlab.errors import ScenarioError
from simlab.scpi.commands import command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Number, Text, quoted

LONGEST_WAIT = 1e9  # s: about thirty years


class _Faults(Protocol):
    def inject(self, fault: str) -> object: ...

    def clear(self) -> None: ...


class _Laboratory(Protocol):
    """What the operator has at hand, and no other device."""

    faults: _Faults

    def label(self, role: str) -> Mapping[str, Any]: ...


class Operator(Device):
    """Moves cables, waits and fetches certificates. Never reveals a true value."""

    kind = "operator"

    @command("ROUTe:CONNect", Text(), Text())
    def connect(self, output: str, into: str) -> None:
        """Wire an output to an input, in place of whatever was on either."""
        with _refusals():
            self.site.connect(output, into)

    @command("ROUTe:DISConnect", Text())
    def disconnect(self, port: str) -> None:
        """Take the cable off a port."""
        with _refusals():
            self.site.disconnect(port)

    @command("ROUTe:CONNect?")
    def connections(self) -> str:
        """Every cable, as its output and then its input."""
        cables = self.site.connections().items()
        return ",".join(quoted(port) for into, output in cables for port in (output, into)) or '""'

    @command("ROUTe:CHAMber", Text(), Text())
    def load(self, chamber: str, role: str) -> None:
        """Put the instrument in a role into a chamber, and take any other out. "" empties the chamber."""
        with _refusals():
            load_chamber(self.site, chamber, role)

    @command("SYSTem:WAIT", Number("s", (0, LONGEST_WAIT)))
    def wait(self, duration: float) -> None:
        """Let simulated time pass."""
        self.site.wait(duration)

    @command("SYSTem:ELAPsed?")
    def elapsed(self) -> str:
        """Simulated seconds since the instruments were switched on."""
        return f"{self.site.now:+.16E}"  # every digit, so that a remote procedure gets what a local one does

    @command("CERTificate?", Text())
    def fetch_certificate(self, role: str) -> str:
        """A role's certificate, as JSON."""
        with _refusals():
            return json.dumps(certificate_document(self.site.certificate(role)), default=np.ndarray.tolist)

    @command("CERTificate:LABel?", Text())
    def fetch_label(self, role: str) -> str:
        """Which unit a role's certificate is for, and until when it is valid, as JSON."""
        with _refusals():
            return json.dumps(cast(_Laboratory, self.site).label(role))

    @command("FAULt:INJect", Text())
    def inject(self, fault: str) -> None:
        """Bring about a fault, written as in a scenario."""
        with _refusals():
            cast(_Laboratory, self.site).faults.inject(fault)

    @command("FAULt:CLEar")
    def repair(self) -> None:
        """Repair every fault."""
        cast(_Laboratory, self.site).faults.clear()


def load_chamber(site: Site, chamber: str, role: str) -> None:
    """Raises ScenarioError if there is no such chamber, or if the instrument does not go into it."""
    try:
        site.device(chamber, Chamber).load(role)
    except ScpiError as error:
        raise ScenarioError(error.detail) from None


def certificate_document(certificate: Mapping[str, Entry]) -> dict[str, dict[str, Any]]:
    """A certificate in the shape of its JSON, with tables still as arrays."""
    return {
        name: {
            "value": entry.value,
            "unit": entry.unit,
            "u": entry.u,
            "dof": None if math.isinf(entry.dof) else entry.dof,
        }
        | ({} if entry.components is None else {"components": entry.components})
        for name, entry in certificate.items()
    }


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except ScenarioError as error:
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(error)) from None
