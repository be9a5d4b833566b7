"""The front panel's knobs, under the names that Keysight's oscilloscopes give them."""

from typing import Any

from simlab.devices.device import Span
from simlab.devices.realtime_scopes.front_end import HEIGHT, WIDTH, Channel, EdgeTrigger, FrontEnd
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Number

CHANNELS = FrontEnd.channels
SOURCES = tuple(f"CHANnel{number}" for number in CHANNELS)

_BANDWIDTH_LIMIT = 20e6
_LOOK = 0.01  # s that it takes to tell whether it triggers
_LARGEST_TERMINATED = 1.0  # V a division at 50 Ω


class Panel(FrontEnd):
    """Voltages are set and shown as at the probe's tip. The probe itself is not simulated: only its factor is."""

    probe = SuffixedSetting("CHANnel<n>:PROBe", suffixes=CHANNELS, limits=(0.1, 10000), reset=1.0)
    scale = SuffixedSetting(
        "CHANnel<n>:SCALe", suffixes=CHANNELS, unit="V", limits=(0, 1e6), reset=1.0, also={"CHANnel<n>:RANGe": HEIGHT}
    )
    offset = SuffixedSetting("CHANnel<n>:OFFSet", suffixes=CHANNELS, unit="V", limits=(-1e6, 1e6), reset=0.0)
    impedance = SuffixedSetting("CHANnel<n>:IMPedance", suffixes=CHANNELS, choices=("ONEMeg", "FIFTy"), reset="ONEM")
    coupling = SuffixedSetting("CHANnel<n>:COUPling", suffixes=CHANNELS, choices=("AC", "DC"), reset="DC")
    limited = SuffixedSetting("CHANnel<n>:BWLimit", suffixes=CHANNELS, reset=False)
    mode = Setting("TIMebase:MODE", choices=("MAIN", "WINDow", "XY", "ROLL"), reset="MAIN")
    time_scale = Setting(
        "TIMebase[:MAIN]:SCALe",
        unit="s",
        limits=lambda self: (self.fastest_sweep, 50.0),
        reset=100e-6,
        also={"TIMebase[:MAIN]:RANGe": WIDTH},
    )
    trigger_mode = Setting("TRIGger:MODE", choices=("EDGE",), reset="EDGE")
    trigger_sweep = Setting("TRIGger:SWEep", choices=("AUTO", "NORMal"), reset="AUTO")
    trigger_source = Setting("TRIGger[:EDGE]:SOURce", choices=(*SOURCES, "EXTernal"), reset="CHAN1")
    trigger_level = Setting("TRIGger[:EDGE]:LEVel", unit="V", limits=(-1e6, 1e6), reset=0.0)
    trigger_slope = Setting("TRIGger[:EDGE]:SLOPe", choices=("POSitive", "NEGative"), reset="POS")

    running = True
    triggered = False  # since it was last asked
    _seen: dict[tuple[Any, ...], Any] | None = None
    _channels: dict[int, Channel]

    @command("CHANnel<n>:SCALe", Number("V"), suffixes=CHANNELS)
    def _set_scale(self, number: int, scale: float) -> None:
        """Volts a division."""
        low, high = (self.probe[number] * limit for limit in (self.smallest_scale, self._largest(number)))
        if not low * (1 - 1e-9) <= scale <= high * (1 + 1e-9):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"expected {low:g} to {high:g} V a division")
        self.scale[number] = scale

    @command("CHANnel<n>:RANGe", Number("V"), suffixes=CHANNELS)
    def _set_range(self, number: int, height: float) -> None:
        """Volts over the whole screen."""
        self._set_scale(number, height / HEIGHT)

    @command("CHANnel<n>:PROBe", Number(limits=(0.1, 10000)), suffixes=CHANNELS)
    def _set_probe(self, number: int, factor: float) -> None:
        """The input stays as it is, so scale, offset and trigger level change with the factor."""
        change, scale, offset = factor / self.probe[number], self.scale[number], self.offset[number]
        for name in ("scale", "offset"):  # a stored set-up must have them after the factor
            self.settings.pop((name, number), None)
        self.probe[number], self.scale[number], self.offset[number] = factor, scale * change, offset * change
        if self.trigger_source == f"CHAN{number}":
            self.trigger_level = self.settings.pop(("trigger_level",), 0.0) * change

    def _largest(self, number: int) -> float:
        return min(self.largest_scale, _LARGEST_TERMINATED) if self.impedance[number] == "FIFT" else self.largest_scale

    def centre(self, number: int) -> float:
        """The voltage in the middle of the screen, as it is shown."""
        return self.offset[number]

    def displayed_gain(self, number: int) -> float:
        """Volts as they are shown, for one at the connector."""
        return self.probe[number]

    def channel(self, number: int) -> Channel:
        if self._seen != self.settings:  # it is asked a dozen times for each acquisition
            self._seen, self._channels = dict(self.settings), {one: self._channel_as_set(one) for one in self.channels}
        return self._channels[number]

    def _channel_as_set(self, number: int) -> Channel:
        probe = self.probe[number]
        return Channel(
            scale=self.scale[number] / probe,
            offset=self.centre(number) / self.displayed_gain(number),
            terminated=self.impedance[number] == "FIFT",
            ac=self.coupling[number] == "AC",
            limit=_BANDWIDTH_LIMIT * self.limited[number],
            horizontal=number == 1 and self.mode == "XY",
        )

    def edge_trigger(self) -> EdgeTrigger:
        source = None if self.trigger_source == "EXT" else int(self.trigger_source[-1])
        return EdgeTrigger(
            source, self.trigger_level / (self.probe[source] if source else 1), self.trigger_slope == "POS"
        )

    def look_for_trigger(self) -> bool:
        fired = self.fires(self.amplified(self.edge_trigger().source, Span(self.site.now, _LOOK)))
        self.site.wait(_LOOK)
        return fired

    @command("TER?")
    def _trigger_event(self) -> str:
        """Whether it has triggered since this was last asked."""
        fired = (self.running and self.look_for_trigger()) or self.triggered
        self.triggered = False
        return f"{fired:+d}"
