"""A portable PM/AM noise standard: a carrier, with band-limited Gaussian noise added to it (SP 250-90 §3)."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

from simlab.devices.device import Device, Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.noise.noise_test_set import NoiseSystem
from simlab.devices.rf.port import RfDevice
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.noise.spectra import Band, Path, Spectrum, ratio
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Number, Reply, listed
from simlab.scpi.parser import Unit

_FREQUENCY = "[SOURce]:FREQuency[:CW]"
_TRANSIT = 7 * 86400.0  # until a customer uses it, if it has not been sent to one


class NoiseStandard(RfDevice):
    """`out` is the modulated output and `ref` the clean one.

    It stands in the room of the system that `out` leads to. Wiring it to a customer's system, or back, counts as a
    journey: its level shifts, and it starts cold at its next command.
    """

    kind = "noise-standard"
    outputs = ("out", "ref")
    effects: ClassVar[Mapping[str, str]] = {
        "relay": "the insertion loss of a relay, from one closing to the next",
        "ageing": "slow change with time",
        "shipping": "shifts of a standard in transit",
        "ripple": "ripple and unequal sidebands of a noise standard",
    }

    carrier_1 = Figure("Hz", limits=(1e5, 2e11))
    carrier_2 = Figure("Hz", limits=(1e5, 2e11))
    carrier_3 = Figure("Hz", limits=(1e5, 2e11))
    bandwidth_1 = Figure("Hz", limits=(1e3, 1e9))
    bandwidth_2 = Figure("Hz", limits=(1e3, 1e9))
    bandwidth_3 = Figure("Hz", limits=(1e3, 1e9))
    reset_carrier = Figure("Hz", limits=(1e5, 2e11))  # the nearest of the three is selected
    frequency_error = Figure("1", "frequency", limits=(-1e-3, 1e-3), default=0.0)  # against the generators' reference
    power = Figure("dBm", limits=(-30, 25))
    level = Figure("dBc/Hz", limits=(-170, -90))
    level_spread = Figure("dB", limits=(0, 10))  # the most by which each carrier's level differs from `level`
    ripple = Figure("dB", "ripple", limits=(0, 3))
    tilt = Figure("dB", "ripple", limits=(-3, 3))
    relay_repeatability = Figure("1", "relay", limits=(0, 0.2))  # in power, of each of the two
    level_slope = Figure("dB/K", "thermal", limits=(-1, 1))
    ageing = Figure("dB/s", "ageing", limits=(-1e-5, 1e-5))
    shipping_shift = Figure("dB", "shipping", limits=(0, 3))  # the standard deviation for one journey
    damage = Figure("dB", limits=(-20, 20), default=0.0)  # a further shift on the way back, which no history shows
    reproducibility = Figure("1", "shipping", limits=(0, 1))  # the bound that the laboratory states for all of these

    selected = Setting(_FREQUENCY, unit="Hz", reset=0.0)
    carrier_on = Setting("[SOURce]:CARRier[:STATe]", reset=True)
    noise_on = Setting("[SOURce]:NOISe[:STATe]", reset=False)

    _journeys = 0
    _arrived = 0.0
    _host: NoiseSystem | None = None
    _cables: Mapping[str, str] = {}
    _closed = False, False
    _closings = 0, 0
    _used: tuple[float, Spectrum] | None = None

    @cached_property
    def bands(self) -> dict[float, Band]:
        """The band of noise around each nominal carrier."""
        carriers = self.carrier_1, self.carrier_2, self.carrier_3
        widths = self.bandwidth_1, self.bandwidth_2, self.bandwidth_3
        phases = (2 * math.pi * self.streams.uniform(f"ripple {index}") for index in range(3))
        return {
            carrier: Band(carrier * (1 + self.frequency_error), width, self.ripple, phase, self.tilt)
            for carrier, width, phase in zip(carriers, widths, phases, strict=True)
        }

    def nearest(self, frequency: float) -> float:
        return min(self.bands, key=lambda carrier: abs(carrier - frequency))

    @command(_FREQUENCY, Number("Hz"))
    def select(self, frequency: float) -> None:
        """One of its three carriers."""
        if not math.isclose(frequency, self.nearest(frequency), rel_tol=1e-9):
            carriers = ", ".join(f"{carrier:g}" for carrier in self.bands)
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"its carriers are {carriers} Hz")
        self.selected = self.nearest(frequency)

    @command(_FREQUENCY + "?")
    def carrier(self) -> float:
        return self.selected or self.nearest(self.reset_carrier)

    @command("[SOURce]:FREQuency:CATalog?")
    def carriers(self) -> bytes:
        """Its three carriers."""
        return listed(*self.bands)

    def execute(self, unit: Unit) -> Reply | None:
        reply = super().execute(unit)
        self._count_closings_and_journeys()
        return reply

    def _count_closings_and_journeys(self) -> None:
        if (closed := (self.carrier_on, self.noise_on)) != self._closed:
            carrier, noise = (now and not before for now, before in zip(closed, self._closed, strict=True))
            self._closed, self._closings = closed, (self._closings[0] + carrier, self._closings[1] + noise)
        if (cables := self.site.connections()) == self._cables:
            return
        self._cables = dict(cables)
        onward = {output.partition(".")[0]: into for into, output in cables.items() if output != f"{self.role}.ref"}
        chain = [self.role]
        while chain[-1] in onward:  # each cable is followed once, since a phase-locked loop leads back
            chain.append(onward.pop(chain[-1]).partition(".")[0])
        fed = (self.site.device(role, Device) for role in chain[1:])
        host = next((each for each in fed if isinstance(each, NoiseSystem) and each.place == "customer"), None)
        if len(chain) > 1 and host is not self._host:
            self._host, self._journeys, self._arrived = host, self._journeys + 1, self.site.now

    def output(self, port: str, span: Span) -> Signal:
        self._count_closings_and_journeys()
        carrier, time = self.carrier(), span.middle
        if port == "ref":
            return Spectrum(((self.bands[carrier].centre, 1e-3 * ratio(self.power)),), (), self._path, self.role)
        air = self._host.air_temperature(time) if self._host else self.body.settled(time)
        cold = self.self_heating * math.exp((self._arrived - time) / self.thermal_lag)
        signal = self._modulated(carrier, time, air - cold, self._journeys, self._closings, self._closed)
        if self._host and all(self._closed):
            self._used = carrier, signal
        return signal

    def in_use(self, carrier: float, customer: NoiseSystem | None) -> Spectrum:
        """Its modulated output as a customer last had it or, if none has yet, as the next one will."""
        if self._used and self._used[0] == carrier:
            return self._used[1]
        time = self.site.now + _TRANSIT
        air = customer.air_temperature(time) if customer else self.body.settled(time)
        return self._modulated(carrier, time, air, (self._journeys + 1) // 2 * 2 + 1, (-1, -1), (True, True))

    def _modulated(
        self,
        carrier: float,
        time: float,
        temperature: float,
        journeys: int,
        closings: tuple[int, int] | None,
        on: tuple[bool, bool],
    ) -> Spectrum:
        """`closings` counts those of each relay. None stands for their average loss."""
        if (key := (carrier, journeys, closings)) != self._drawn[0]:
            normal, power = self.streams.normal, 1e-3 * ratio(self.power)
            level = self.level + self.level_spread * (2 * self.streams.uniform(f"level {carrier}") - 1)
            level += self.shipping_shift * sum(normal(f"shipping {carrier} {leg}") for leg in range(journeys))
            level += self.damage * (journeys >= 2)
            losses = [normal(f"relay {i} {n}") for i, n in enumerate(closings)] if closings else [0.0, 0.0]
            relays = [math.exp(self.relay_repeatability * loss) for loss in losses]
            self._drawn = key, power * relays[0], 2 * power * ratio(level) * relays[1]
        _, power, density = self._drawn
        density *= ratio(self.level_slope * (temperature - REFERENCE_TEMPERATURE) + self.ageing * time)
        band = self.bands[carrier]
        return Spectrum(((band.centre, power),) * on[0], ((density, band),) * on[1], self._path, self.role)

    _drawn: tuple[object, float, float] = None, 0.0, 0.0

    @cached_property
    def _path(self) -> Path:
        return Path()

    def certificate(self) -> dict[str, Entry]:
        """What its history and data sheet say of its stability. Its level is for the calibration to find."""
        entries = {name: self.specified(name) for name in ("level_slope", "ageing", "self_heating", "thermal_lag")}
        return entries | {
            "repeatability": Entry(0.0, "1", math.sqrt(2) * self.stated("relay_repeatability")),
            "shipping_shift": Entry(0.0, "dB", self.stated("shipping_shift")),
            "reproducibility": Entry(0.0, "1", self.stated("reproducibility") / math.sqrt(3)),
        }
