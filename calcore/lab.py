"""All that a procedure is given: instruments, an operator and certificates."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol, Self

import numpy as np
import pyvisa
from pyvisa.resources import MessageBasedResource, Resource

from calcore.certificates import Certificate, Label
from calcore.errors import CalibrationError
from calcore.readings import Readings

REVISION = 2  # of the steps that the built-in procedures take; a replay keeps to that of its transcript
ROOM_LIMITS = (20.0, 26.0)  # °C: beyond these, certificates that were made at 23 °C are being stretched
ROOM_UNSTEADY, ROOM_RUNAWAY = 2.0, 4.0  # K between readings: more than 23 ± 1 °C allows, and twice that


class Operator(Protocol):
    """Whoever does what no instrument can.

    One may also have `label(role)`, which gives the fields of a Label; `drivers`, as for a Lab; and any of the methods
    `connections`, `disconnect`, `load_chamber`, `instruct` and `read_display` of a Lab.
    """

    def connect(self, output: str, into: str) -> None: ...

    def wait(self, seconds: float) -> None: ...

    def elapsed(self) -> float: ...

    def certificate(self, role: str) -> Mapping[str, Mapping[str, Any]]: ...


class Lab:
    """A bench, real or simulated. `readings` keeps what has been measured, also if the procedure then fails.

    Run a procedure within `with lab:`, so that it ends with `check`.

    Parameters
    ----------
    resource_manager : pyvisa.ResourceManager or callable
        What opens the addresses, or a function that opens the resource of a role.
    resources : mapping of str to str
        The VISA resource name of each role.
    operator : Operator
        Who moves cables, waits and fetches certificates.
    drivers : mapping of str to str or class, optional
        For any role, its driver: a name such as "keysight-epm", or a class that takes `(lab, role)`. The drivers of
        the other roles are chosen by their answers to *IDN?.

    Examples
    --------
    >>> def room_temperature(lab):
    ...     reading = float(lab.open("thermometer").query("MEAS:TEMP?"))
    ...     return reading - lab.certificate("thermometer")["offset"].value
    """

    def __init__(
        self,
        resource_manager: pyvisa.ResourceManager | Callable[[str], Resource],
        resources: Mapping[str, str],
        operator: Operator,
        drivers: Mapping[str, str | Callable[..., Any]] | None = None,
    ) -> None:
        self.resources = dict(resources)
        self.readings = Readings()
        self._manager, self.operator = resource_manager, operator
        self.watches: dict[str, Callable[[], None]] = {}  # by role: raises if the instrument has trouble to report
        self._labels: dict[str, Label] = {}
        self.drivers: dict[str, str | Callable[..., Any]] = {**getattr(operator, "drivers", {}), **(drivers or {})}
        self.chosen_drivers: dict[str, Callable[..., Any]] = {}
        self.identified: dict[str, tuple[MessageBasedResource, str]] = {}  # open links that wait for their driver
        self.unattended = not hasattr(operator, "instruct")  # nobody can turn a knob or read a display
        self.revision = REVISION

    def open(self, role: str) -> MessageBasedResource:
        """The instrument in a role, with its terminations set.

        Parameters
        ----------
        role : str
            Such as "scope".

        Examples
        --------
        >>> lab.open("scope").query("*IDN?")  # doctest: +SKIP
        """
        if role not in self.resources:
            raise CalibrationError(
                f"the bench has no instrument in the role {role!r}; it has {', '.join(self.resources)}"
            )
        resource = self._manager(role) if callable(self._manager) else self._manager.open_resource(self.resources[role])
        if not isinstance(resource, MessageBasedResource):
            raise CalibrationError(f"{role}: {self.resources[role]} does not take text commands")
        resource.read_termination = resource.write_termination = "\n"
        return resource

    def connect(self, output: str, into: str) -> None:
        """Have a cable put from an output to an input, in place of any that is on either.

        Parameters
        ----------
        output, into : str
            Each a role and one of its ports, such as "dut.out" and "scope.ch1".

        Examples
        --------
        >>> lab.connect("dut.out", "scope.ch1")  # doctest: +SKIP
        """
        self._watch_room()
        self.operator.connect(output, into)

    def disconnect(self, port: str) -> None:
        """Have the cable taken off a port, if there is one.

        Parameters
        ----------
        port : str
            An input or an output, such as "scope.ch1".
        """
        self._ask("disconnect", f"take the cable off {port}", port)

    def connections(self) -> dict[str, str]:
        """The output that each input is wired to, as far as the operator knows."""
        return dict(getattr(self.operator, "connections", dict)())

    @contextmanager
    def unplugged(self, *inputs: str) -> Iterator[None]:
        """Have the cables taken off these inputs, and the same ones put back when the block has succeeded.

        Parameters
        ----------
        *inputs : str
            Such as "scope.ch1".

        Examples
        --------
        >>> with lab.unplugged("scope.ch1"):  # doctest: +SKIP
        ...     scope.write(":CALibrate:CONTinue")
        """
        cables = {port: output for port, output in self.connections().items() if port in inputs}
        # A person knows only the cables that they were asked for.
        unknown = "" if self.unattended else ", ".join(port for port in inputs if port not in cables)
        for port in cables:
            self.disconnect(port)
        if unknown:
            self.instruct(f"Take any cable off {unknown}")
        yield
        if unknown:
            self.instruct(f"Put back what was on {unknown}")
        for port, output in cables.items():
            self.connect(output, port)

    def load_chamber(self, chamber: str, role: str) -> None:
        """Have an instrument put into a chamber, with the probe on its case.

        Parameters
        ----------
        chamber : str
            The role of the chamber.
        role : str
            The role of the instrument, or "" to empty the chamber.
        """
        self._ask("load_chamber", f"load {chamber}", chamber, role)

    def instruct(self, task: str) -> None:
        """Have a person do something. On a bench without one, this raises CalibrationError.

        Parameters
        ----------
        task : str
            A sentence without its full stop, such as "Set the attenuator to 30 dB".
        """
        self._ask("instruct", f"do this: {task}", task)

    def read_display(self, task: str, unit: str) -> float:
        """A number that a person reads off an instrument. On a bench without one, this raises CalibrationError.

        Parameters
        ----------
        task : str
            A sentence without its full stop, such as "Read the barometer".
        unit : str
            The unit in which the person is to type the number.
        """
        return float(self._ask("read_display", f"do this: {task}", task, unit))

    def _ask(self, call: str, task: str, *arguments: str) -> Any:
        if not hasattr(self.operator, call):
            raise CalibrationError(f"this bench has no person to {task}")
        return getattr(self.operator, call)(*arguments)

    def wait(self, seconds: float) -> None:
        """Let time pass.

        Parameters
        ----------
        seconds : float
            How long. On a simulated bench it takes no real time.
        """
        self._watch_room()
        self.operator.wait(seconds)

    def elapsed(self) -> float:
        """Seconds on the bench's clock."""
        return self.operator.elapsed()

    def certificate(self, role: str) -> Certificate:
        """The certificate of the instrument in a role. One that has expired is refused.

        Parameters
        ----------
        role : str
            Such as "scope".

        Examples
        --------
        >>> lab.certificate("thermometer")["offset"].u  # doctest: +SKIP
        0.05
        """
        if role not in self.readings.certificates:
            self._labels.pop(role, None)
            if (label := self.label(role)).valid_until is not None:
                label.check_date(role, self.elapsed())
            self.readings.certificates[role] = Certificate(role, self.operator.certificate(role))
        return self.readings.certificates[role]

    def label(self, role: str) -> Label:
        """Which unit the certificate of a role is for, and until when.

        Parameters
        ----------
        role : str
            Such as "scope".
        """
        if role not in self._labels:
            read = getattr(self.operator, "label", None)
            self._labels[role] = Label(**read(role)) if read else Label()
        return self._labels[role]

    def warn(self, message: str) -> None:
        """Tell whoever reads the results of something that may have spoilt them.

        Parameters
        ----------
        message : str
            A whole sentence.
        """
        self.readings.warnings.append(message)

    def check(self) -> None:
        """Did anything go wrong unseen? Asks each instrument that a driver has used, and looks at the room's log."""
        for watch in self.watches.values():
            watch()
        if room := self._watch_room():
            low, high = room
            if high - low > ROOM_UNSTEADY or low < ROOM_LIMITS[0] or high > ROOM_LIMITS[1]:
                self.warn(f"The room was at {low:.1f} to {high:.1f} °C, where a laboratory keeps 23 ± 1 °C.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            if error is None:
                self.check()
        finally:
            self.watches.clear()  # they refer to drivers, which refer to this

    def _watch_room(self) -> tuple[float, float] | None:
        """The lowest and highest of the series `room_temperature` so far."""
        if not (series := self.readings.series.get("room_temperature")):
            return None
        room = np.concatenate(series, axis=None)
        low, high = float(room.min()), float(room.max())
        if high - low > ROOM_RUNAWAY:
            raise CalibrationError(
                f"the room has run away, from {room[0]:.1f} to {room[-1]:.1f} °C: check the air conditioning"
            )
        return low, high


def words_for(error: BaseException) -> str:
    """What went wrong on a link, without the codes that PyVISA and the system put before it."""
    said = getattr(error, "description", None) or getattr(error, "strerror", None) or str(error)
    return str(said or (words_for(error.__cause__) if error.__cause__ else type(error).__name__))
