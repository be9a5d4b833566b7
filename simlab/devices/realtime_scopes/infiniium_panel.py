"""The Infiniium's knobs: four channels, a trigger level for each, and a memory depth and sample rate to choose."""

import math
from typing import Any

from simlab.devices.device import Span
from simlab.devices.realtime_scopes.digitiser import Sweep
from simlab.devices.realtime_scopes.front_end import WIDTH, Channel, EdgeTrigger
from simlab.devices.realtime_scopes.realtime_scope import FourChannelRealtimeScope
from simlab.physics.front_end import flat_response
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.parameters import Choice, Limits, Number, Text
from simlab.scpi.parser import Argument

CHANNELS = (1, 2, 3, 4)
SOURCES = tuple(f"CHANnel{number}" for number in CHANNELS)

_POINTS = (16, 1_000_000)
_AUTOMATIC_POINTS = 20_000  # the deepest memory that it chooses by itself
_INTERPOLATED_POINTS = 250_000
_SLOWEST_RATE = 10.0
_NARROWEST_BAND = 0.05  # of the rated bandwidth
_MODES = {"RTIM": "normal", "HRES": "resolution", "PDET": "peak"}
_BEFORE = {"LEFT": 0.0, "CENT": 0.5, "RIGH": 1.0}  # the share of the record before the reference
_TRIGGERS = Choice(*SOURCES, "AUX")


class _OrAuto:
    """A number, or AUTO, which is kept as 0."""

    def __init__(self, unit: str, limits: Limits, integer: bool = False) -> None:
        self.number = Number(unit, limits, integer=integer)

    def parse(self, argument: Argument, instrument: Any) -> float:
        text = Text().parse(argument, instrument).upper()
        return 0 if text in ("AUTO", "0") else self.number.parse(argument, instrument)


def _rates(scope: "InfiniiumPanel") -> tuple[float, float]:
    return _SLOWEST_RATE, scope.sample_rate


def _bands(scope: "InfiniiumPanel") -> tuple[float, float]:
    return _NARROWEST_BAND * scope.rated_bandwidth, scope.rated_bandwidth


class InfiniiumPanel(FourChannelRealtimeScope):
    """A record has the memory depth and the sample rate that are set, even if it then differs from the screen."""

    kind = ""

    impedance = SuffixedSetting("CHANnel<n>:IMPedance", suffixes=CHANNELS, choices=("ONEMeg", "FIFTy"), reset="FIFT")
    rolling = Setting("TIMebase:ROLL:ENABle", reset=False)
    trigger_sweep = Setting("TRIGger:SWEep", choices=("AUTO", "TRIGgered", "SINGle"), reset="AUTO")
    trigger_source = Setting("TRIGger[:EDGE]:SOURce", choices=_TRIGGERS.keywords, reset="CHAN1")
    levels = SuffixedSetting("TRIGger:LEVel:CHANnel<n>", suffixes=CHANNELS, unit="V", limits=(-1e6, 1e6), reset=0.0)
    auxiliary_level = Setting("TRIGger:LEVel:AUX", unit="V", limits=(-5, 5), reset=0.0)
    acquisition_mode = Setting("ACQuire:MODE", choices=("RTIMe", "HRESolution", "PDETect"), reset="RTIM")
    averaging = Setting("ACQuire:AVERage", reset=False)
    count = Setting("ACQuire[:AVERage]:COUNt", limits=(2, 65534), reset=16)
    interpolation = Setting(
        "ACQuire:INTerpolate", choices=("0", "1", "OFF", "ON", *(f"INT{2**n}" for n in range(6))), reset="0"
    )
    chosen_points = Setting("ACQuire:POINts[:ANALog]", reset=0)
    chosen_rate = Setting("ACQuire:SRATe[:ANALog]", reset=0.0)
    chosen_band = Setting("ACQuire:BANDwidth", reset=0.0)

    @property
    def trigger_level(self) -> float:
        return self._level(self.trigger_source)

    @trigger_level.setter
    def trigger_level(self, level: float) -> None:
        self._set_level(self.trigger_source, level)

    @command("TRIGger:LEVel?", _TRIGGERS)
    def _level(self, source: str) -> float:
        return self.auxiliary_level if source == "AUX" else self.levels[int(source[-1])]

    @command("TRIGger:LEVel", _TRIGGERS, Number("V", (-1e6, 1e6)))
    def _set_level(self, source: str, level: float) -> None:
        """Each source has its own."""
        if source == "AUX":
            self.auxiliary_level = min(max(level, -5.0), 5.0)
        else:
            self.levels[int(source[-1])] = level

    def edge_trigger(self) -> EdgeTrigger:
        if self.trigger_source == "AUX":
            return EdgeTrigger(None, self.auxiliary_level, self.trigger_slope == "POS")
        return super().edge_trigger()

    @command("CHANnel<n>:PROBe", Number(limits=(0.1, 10000)), suffixes=CHANNELS)
    def _set_probe(self, number: int, factor: float) -> None:
        """The input stays as it is, so scale, offset and trigger level change with the factor."""
        level = self.levels[number] * factor / self.probe[number]
        super()._set_probe(number, factor)
        self.settings.pop(("levels", number), None)  # a stored set-up must have it after the factor
        self.levels[number] = level

    @command("CHANnel<n>:INPut", Choice("DC", "DC50", "DCFifty", "AC"), suffixes=CHANNELS)
    def _set_input(self, number: int, coupling: str) -> None:
        """DC and AC are at 1 MΩ."""
        self.impedance[number] = "ONEM" if coupling in ("DC", "AC") else "FIFT"
        self.coupling[number] = coupling[:2]

    @command("CHANnel<n>:INPut?", suffixes=CHANNELS)
    def _input(self, number: int) -> str:
        return "DC50" if self.impedance[number] == "FIFT" else str(self.coupling[number])

    @command("ACQuire:SRATe[:ANALog]?")
    def rate(self) -> float:
        """The one that is set, or else the highest at which the memory lasts for the screen."""
        fitting = (self.chosen_points or _AUTOMATIC_POINTS) / (WIDTH * self.time_scale)
        return self.chosen_rate or min(self.sample_rate, fitting)

    @command("ACQuire:POINts[:ANALog]?")
    def depth(self) -> int:
        """The one that is set, or else what fills the screen."""
        return self.chosen_points or min(max(round(WIDTH * self.time_scale * self.rate()), _POINTS[0]), _POINTS[1])

    @command("ACQuire:BANDwidth?")
    def band(self) -> float:
        return self.chosen_band or self.rated_bandwidth

    @property
    def record_points(self) -> int:
        """Points are interpolated only at the full sample rate."""
        if self.interpolation in ("0", "OFF") or self.rate() < self.sample_rate:
            return self.depth()
        factor = int(self.interpolation[3:] or 16)
        return self.depth() * max(min(factor, _INTERPOLATED_POINTS // self.depth()), 1)

    @command("ACQuire:POINts[:ANALog]", _OrAuto("", _POINTS, integer=True))
    def _set_depth(self, points: int) -> None:
        """A number, or AUTO."""
        self.chosen_points = points

    @command("ACQuire:SRATe[:ANALog]", _OrAuto("Hz", _rates))
    def _set_rate(self, rate: float) -> None:
        """A number, or AUTO."""
        self.chosen_rate = rate

    @command("ACQuire:BANDwidth", _OrAuto("Hz", _bands))
    def _set_band(self, band: float) -> None:
        """A digital filter, or AUTO for none."""
        self.chosen_band = band

    @command("ACQuire:POINts:TESTLIMITS?")
    def _depth_limits(self) -> str:
        """The least and the most that may be set."""
        return "1,<numeric>{}:{}".format(*_POINTS)

    @command("ACQuire:SRATe:TESTLIMITS?")
    def _rate_limits(self) -> str:
        """The least and the most that may be set."""
        return "1,<numeric>{:.5E}:{:.5E}".format(*_rates(self))

    @command("ACQuire:BANDwidth:TESTLIMITS?")
    def _band_limits(self) -> str:
        """The least and the most that may be set."""
        return "1,<numeric>{:.5E}:{:.5E}".format(*_bands(self))

    def amplified(self, number: int | None, span: Span) -> Signal:
        signal = super().amplified(number, span)
        if self.band() < self.rated_bandwidth and signal.time_scale * self.band() < 100:
            return signal.filtered(flat_response(self.band(), round(self.order)))
        return signal

    def noise_of(self, channel: Channel) -> float:
        return super().noise_of(channel) * math.sqrt(self.band() / self.rated_bandwidth)

    def _sweep(self) -> Sweep:
        duration = self.depth() / self.rate()
        return Sweep(
            start=self.position - _BEFORE[self.reference] * duration,
            duration=duration,
            mode="average" if self.averaging else _MODES[self.acquisition_mode],
            averages=self.count if self.averaging else 1,
            automatic=self.trigger_sweep == "AUTO",
            free=self.rolling,
        )
