"""What all devices share: figures, random streams, a temperature, ports and a certificate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Protocol, TypeVar

import numpy as np

from simlab.devices.figures import Entry, Figure, Spec, is_off
from simlab.physics.heat import REFERENCE_TEMPERATURE, Climate, ThermalBody
from simlab.physics.randomness import Streams
from simlab.physics.rf.connectors import mismatch, recessed
from simlab.physics.rf.networks import OPEN, Reflection
from simlab.physics.signals import Signal
from simlab.scpi.instrument import Instrument

D = TypeVar("D", bound="Device")


@dataclass(frozen=True)
class Span:
    """A stretch of the bench's time, over which a signal is looked at.

    Attributes
    ----------
    start, duration : float
        In seconds since the instruments were switched on.

    Examples
    --------
    >>> Span(100.0, 20.0).middle
    110.0
    """

    start: float
    duration: float = 0.0

    @property
    def middle(self) -> float:
        return self.start + self.duration / 2


class Site(Protocol):
    """The laboratory, as a device sees it."""

    @property
    def seed(self) -> int: ...

    @property
    def off(self) -> frozenset[str]:
        """The effects that are switched off."""

    @property
    def climate(self) -> Climate: ...

    @property
    def now(self) -> float:
        """Seconds since the instruments were switched on."""

    def wait(self, duration: float) -> None: ...

    def device(self, role: str, kind: type[D]) -> D:
        """The device in a role, which must be of this class."""

    def source_of(self, port: str) -> "tuple[Device, str] | None":
        """The device and output that an input such as "scope.ch1" is wired to."""

    def signal_at(self, port: str, span: Span) -> Signal:
        """What arrives at an input, through its connector."""

    def thermal_delay(self, port: str, time: float) -> float:
        """The sum of `thermal_delay` over the devices that lead up to an input."""

    def connect(self, output: str, into: str) -> None: ...

    def disconnect(self, port: str) -> None: ...

    def connections(self) -> Mapping[str, str]:
        """Each wired input, with its output."""

    def certificate(self, role: str) -> Mapping[str, Entry]: ...


class Device(Instrument):
    """The base class of everything on the bench. One without an address, such as a sampling head, gets no commands.

    A subclass declares its ports, Figures and Settings as class attributes. The world builds it.

    Attributes
    ----------
    kind : str
        The name by which a data sheet asks for it.
    inputs, outputs : tuple of str
        Its ports.
    effects : mapping of str to str
        The effects that it adds to the common ones, each with a description.
    physics_revision : int
        Raise it when a seed gives other numbers, so that baselines can say so.
    role : str
        Its name in the scenario.
    site : Site
        The laboratory: its clock, wiring and other devices.

    Examples
    --------
    >>> class Battery(Device):
    ...     kind, outputs = "battery", ("out",)
    ...     voltage = Figure("V")
    """

    kind: ClassVar[str] = ""
    inputs: ClassVar[tuple[str, ...]] = ()
    outputs: ClassVar[tuple[str, ...]] = ()
    free_outputs: ClassVar[tuple[str, ...]] = ()  # those that no input affects, so that they may be wired back to one
    slots: ClassVar[Mapping[str, str]] = {}  # slot: the kind of device that fits it
    effects: ClassVar[Mapping[str, str]] = {}  # those that it adds to the common ones, each with what it is
    physics_revision: ClassVar[int] = 1  # raised when a seed gives other numbers, so that baselines can say so
    round_trip: ClassVar[float] = 250e-12  # from an input's connector, through an adapter, to where it reflects

    self_heating = Figure("K", "thermal", limits=(0, 50), default=0.0)
    thermal_lag = Figure("s", limits=(1, 1e5), default=1200.0)

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        self.role, self.spec, self.site = role, spec, site
        self.streams = Streams(site.seed, role)
        self.serial = f"SIM{int(self.streams.uniform('serial') * 1e6):06d}"
        self._generators: dict[str, np.random.Generator] = {}
        super().__init__(spec.identity or f"simlab,{spec.model.upper()} (simulated),{self.serial},1.0")

    def output(self, port: str, span: Span) -> Signal:
        """The signal at one of `outputs`, into 50 Ω.

        Parameters
        ----------
        port : str
        span : Span
            When it is looked at.

        Returns
        -------
        Signal
        """
        raise NotImplementedError

    def thermal_delay(self, time: float) -> float:
        """How much later than at the reference temperature its output comes."""
        return 0.0

    def reflection(self, port: str) -> Reflection:
        """The reflection coefficient that a port shows, with whatever is on the device's other ports.

        Parameters
        ----------
        port : str

        Returns
        -------
        float or Response
            A number is the same at every frequency.
        """
        return 0.0

    def round_trip_at(self, port: str) -> float:
        """The time from an input's connector to where it reflects, and back."""
        return self.round_trip

    def draws_current(self, port: str) -> bool:
        """Whether an input is of low impedance, so that the resistance of a connector matters."""
        return True

    def seen_from(self, port: str) -> Reflection:
        """The reflection coefficient of what is wired to one of its ports."""
        name = f"{self.role}.{port}"
        if port in self.inputs:
            source = self.site.source_of(name)
            return source[0].reflection(source[1]) if source else OPEN
        for into, output in self.site.connections().items():
            if output == name and self.site.source_of(into):
                role, _, input_ = into.partition(".")
                load = self.site.device(role, Device)
                return recessed(load.reflection(input_), load.round_trip_at(input_))
        return OPEN

    def incident(self, port: str, span: Span) -> Signal:
        """The wave that arrives at one of `inputs`, with its reflections between source and load.

        Parameters
        ----------
        port : str
        span : Span
            When it is looked at.

        Returns
        -------
        Signal
        """
        name = f"{self.role}.{port}"
        signal, source = self.site.signal_at(name, span), self.site.source_of(name)
        if source and (back := source[0].reflection(source[1])) and (own := self.reflection(port)):
            return signal.filtered(mismatch(back, own, self.round_trip_at(port)))
        return signal

    def certificate(self) -> dict[str, Entry]:
        """What a calibration laboratory would have stated of this device."""
        return {}

    def is_on(self, effect: str) -> bool:
        """Whether an effect is simulated in this world.

        Parameters
        ----------
        effect : str
            Such as "noise".

        Returns
        -------
        bool
        """
        return not is_off(effect, self.site.off)

    def stream(self, effect: str) -> np.random.Generator:
        """This device's running stream for one effect.

        Parameters
        ----------
        effect : str

        Returns
        -------
        numpy.random.Generator
        """
        if effect not in self._generators:
            self._generators[effect] = self.streams.generator(effect)
        return self._generators[effect]

    @cached_property
    def body(self) -> ThermalBody:
        return ThermalBody(self.site.climate, self.thermal_lag, self.self_heating)

    def temperature_offset(self, time: float) -> float:
        """Kelvins above the temperature at which its figures hold.

        Parameters
        ----------
        time : float
            Seconds on the bench's clock.

        Returns
        -------
        float
        """
        return self.body.temperature(time) - REFERENCE_TEMPERATURE

    def certified(self, name: str) -> Entry:
        """A figure as a certificate states it: the truth, plus an error drawn from the stated uncertainty.

        Parameters
        ----------
        name : str
            One of the class's Figures.

        Returns
        -------
        Entry
        """
        figure: Figure = getattr(type(self), name)
        u = 0.0 if is_off(figure.effect, self.site.off) else self.spec.figures[name].certified
        error = self.understatement(name) * u * self.streams.normal(f"certificate {name}")
        return Entry(getattr(self, name) + error, figure.unit, u)

    def specified(self, name: str) -> Entry:
        """A figure as the data sheet alone states it: the middle of the maker's limits, with a rectangular uncertainty.

        A sheet that gives no limits states the model's value and spread.

        Parameters
        ----------
        name : str
            One of the class's Figures.

        Returns
        -------
        Entry
        """
        figure: Figure = getattr(type(self), name)
        if is_off(figure.effect, self.site.off):
            return Entry(figure.ideal, figure.unit)
        tolerance = self.spec.figures[name]
        if tolerance.limits:
            low, high = tolerance.limits
            return Entry((low + high) / 2, figure.unit, (high - low) / math.sqrt(12))
        return Entry(tolerance.value, figure.unit, math.hypot(tolerance.sigma, tolerance.half_width / math.sqrt(3)))

    def limit(self, name: str) -> float:
        """The most that the data sheet allows a figure to be; a normal spread counts three times."""
        figure: Figure = getattr(type(self), name)
        tolerance = self.spec.figures[name]
        if is_off(figure.effect, self.site.off):
            return figure.ideal
        return tolerance.limits[1] if tolerance.limits else tolerance.value + tolerance.half_width + 3 * tolerance.sigma

    def stated(self, name: str) -> float:
        """This device's own value of a figure as its papers give it, which `understated` does not change."""
        figure: Figure = getattr(type(self), name)
        return figure.draw(replace(self.spec.figures[name], understated=1.0), self.streams, self.site.off)

    def understatement(self, name: str) -> float:
        """The real errors of a figure over those that the papers state."""
        return self.spec.figures[name].understated
