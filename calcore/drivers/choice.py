"""Choosing the driver of an instrument: the one that the lab file names, or else by its answer to *IDN?."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

R = TypeVar("R")

NATIVE = "simlab"  # the commands of a simulated instrument that has no dialect
STANDARD = "scpi"  # commands of the SCPI standard alone
BY_HAND = "operator"  # no commands: the operator works the instrument


@dataclass(frozen=True)
class DriverTable(Generic[R]):
    """The drivers of one kind of instrument.

    Parameters
    ----------
    title : str
        The kind of instrument, for messages.
    drivers : mapping of str to class
        Each class takes `(lab, role)`. Its `identity_pattern` says which answers to *IDN? it is for.
    fallback : str, optional
        The driver of an instrument that no pattern matches. Without one, such an instrument is refused.
    protocol : class, optional
        The Protocol whose methods a user's own driver must have.

    Examples
    --------
    >>> from calcore.drivers.sources import Source
    >>> sources = DriverTable("source", {"simlab": Source, "scpi": Source}, fallback="scpi")
    >>> sources.open(lab, "synth").output(True)  # doctest: +SKIP
    """

    title: str
    drivers: Mapping[str, Callable[..., R]]
    fallback: str | None = None
    protocol: type | None = None

    def open(self, lab: Lab, role: str, *arguments: Any, **keywords: Any) -> R:
        """The driver of the instrument in a role, which is given any further arguments."""
        return self.choose(lab, role)(lab, role, *arguments, **keywords)

    def choose(self, lab: Lab, role: str) -> Callable[..., R]:
        """The class of that driver. Unless one is named for the role, this asks *IDN?."""
        named = lab.drivers.get(role) or self._by_identity(lab, role)
        driver = self._built_in(role, named) if isinstance(named, str) else self._checked(role, named)
        lab.chosen_drivers[role] = driver
        return driver

    def _by_identity(self, lab: Lab, role: str) -> str:
        identity = Driver.identify(lab, role)
        for name, driver in self.drivers.items():
            if (pattern := getattr(driver, "identity_pattern", "")) and re.match(pattern, identity, re.IGNORECASE):
                return name
        simulated = identity.startswith("simlab,") or "simulated" in identity.lower()
        # Only a served bench is unattended, and its instruments take our own commands whatever they are called.
        if NATIVE in self.drivers and (simulated or (self.fallback == BY_HAND and lab.unattended)):
            return NATIVE
        if self.fallback is None:
            raise CalibrationError(
                f"{role} says that it is {identity!r}, and no driver for a {self.title} knows that. "
                f"Give it a `driver` in the lab file: {', '.join(self.drivers)}, or FILE.py:NAME for one of your own"
            )
        if self.fallback == BY_HAND:
            with suppress(Exception):  # the link is not needed, so its failure is of no interest
                lab.identified.pop(role)[0].close()
            if role not in lab.chosen_drivers:
                lab.warn(f"No driver knows {role}, which says that it is {identity!r}: the operator worked it by hand.")
        return self.fallback

    def _built_in(self, role: str, name: str) -> Callable[..., R]:
        if name in self.drivers:
            return self.drivers[name]
        if name == BY_HAND:
            raise CalibrationError(f"{role} needs an address in the lab file: a {self.title} is not worked by hand")
        raise CalibrationError(
            f"{role}: {name!r} is not a driver for a {self.title}. Those are: {', '.join(self.drivers)}"
        )

    def _checked(self, role: str, driver: Callable[..., R]) -> Callable[..., R]:
        members = [name for name in dir(self.protocol) if not name.startswith("_")] if self.protocol else []
        methods = [name for name in members if callable(getattr(self.protocol, name))]
        if missing := [name for name in methods if not hasattr(driver, name)]:
            name = getattr(driver, "__name__", driver)
            raise CalibrationError(f"{role}: the driver {name} lacks what a {self.title} needs: {', '.join(missing)}")
        return driver
