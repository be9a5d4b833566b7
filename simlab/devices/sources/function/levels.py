"""A function generator's voltages, which are stated for the load that it is told to expect."""

import math
import re

from simlab.devices.rf.port import RfDevice
from simlab.physics.rf.networks import Z0
from simlab.scpi.commands import SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number, Text

CHANNELS = (1, 2)

_INFINITY = 9.9e37
_HIGHEST, _SMALLEST = 5.0, 1e-3  # V peak and V peak to peak, into 50 Ω
_SHAPES = ("SINusoid", "SQUare", "TRIangle", "RAMP", "PULSe", "ARB", "DC")
_PEAK_TO_PEAK = {"SIN": math.sqrt(8), "RAMP": math.sqrt(12), "TRI": math.sqrt(12)}  # over rms; otherwise 2
_VOLTAGE = "[SOURce<n>]:VOLTage"


class Levels(RfDevice):
    """Its source is always of 50 Ω, so an open circuit gets twice what is set for 50 Ω."""

    shape = SuffixedSetting("[SOURce<n>]:FUNCtion", suffixes=CHANNELS, choices=_SHAPES, reset="SIN")
    amplitude = SuffixedSetting(_VOLTAGE, suffixes=CHANNELS, unit="V", reset=0.1)  # kept as peak to peak
    offset = SuffixedSetting(f"{_VOLTAGE}:OFFSet", suffixes=CHANNELS, unit="V", reset=0.0)
    unit = SuffixedSetting(f"{_VOLTAGE}:UNIT", suffixes=CHANNELS, choices=("VPP", "VRMS", "DBM"), reset="VPP")
    load = SuffixedSetting("OUTPut<n>:LOAD", suffixes=CHANNELS, unit="Ohm", limits=(1, 1e4), reset=Z0)

    def load_factor(self, n: int) -> float:
        """The voltage on the expected load over that on 50 Ω."""
        return 2 * self.load[n] / (self.load[n] + Z0)

    def highest_level(self, n: int) -> float:
        """The greatest voltage of either sign, on the expected load."""
        return _HIGHEST * self.load_factor(n)

    def fit(self, n: int, amplitude: float, offset: float, keep_offset: bool = False) -> None:
        """Set both. If they do not fit together, one is reduced and the conflict is raised."""
        highest, smallest = _HIGHEST * self.load_factor(n), _SMALLEST * self.load_factor(n)
        if not smallest * (1 - 1e-9) <= amplitude <= 2 * highest * (1 + 1e-9) or abs(offset) > highest * (1 + 1e-9):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"expected {smallest:g} Vpp or more, within +-{highest:g} V")
        excess = abs(offset) + amplitude / 2 - highest
        if excess > 1e-9 and keep_offset:
            amplitude = max(amplitude - 2 * excess, smallest)
        elif excess > 1e-9:
            offset -= math.copysign(excess, offset)
        self.amplitude[n], self.offset[n] = amplitude, offset
        if excess > 1e-9 and self.shape[n] != "DC":
            raise ScpiError(Code.SETTINGS_CONFLICT, f"{'amplitude' if keep_offset else 'offset'} reduced to fit")

    @command(_VOLTAGE, Text(), suffixes=CHANNELS)
    def set_amplitude(self, n: int, text: str) -> None:
        """In the present unit, unless it ends in VPP, VRMS or DBM."""
        text, ratio, factor = text.upper(), _PEAK_TO_PEAK.get(self.shape[n], 2.0), self.load_factor(n)
        if (limit := Number(limits=(_SMALLEST * factor, 2 * _HIGHEST * factor), default=0.1).named(text, self)) is None:
            unit = next((name for name in ("VPP", "VRMS", "DBM") if text.endswith(name)), self.unit[n])
            value = Number(unit if text.endswith(unit) else "V", (-200, 200)).parse(text, self)
            rms = math.sqrt(self._finite_load(n) * 1e-3 * 10 ** (value / 10)) if unit == "DBM" else value
            limit = value if unit == "VPP" else rms * ratio
        self.fit(n, limit, self.offset[n])

    @command(f"{_VOLTAGE}?", Choice("MINimum", "MAXimum"), optional=1, suffixes=CHANNELS)
    def shown_amplitude(self, n: int, limit: str = "") -> float:
        size = (_SMALLEST if limit == "MIN" else 2 * _HIGHEST) * self.load_factor(n) if limit else self.amplitude[n]
        rms = size / _PEAK_TO_PEAK.get(self.shape[n], 2.0)
        if self.unit[n] == "DBM":
            return 10 * math.log10(rms**2 / self._finite_load(n) / 1e-3)
        return size if self.unit[n] == "VPP" else rms

    def _finite_load(self, n: int) -> float:
        if self.load[n] == _INFINITY:
            raise ScpiError(Code.SETTINGS_CONFLICT, "dBm needs a finite load")
        return self.load[n]

    @command(f"{_VOLTAGE}:OFFSet", Number("V"), suffixes=CHANNELS)
    def _set_offset(self, n: int, offset: float) -> None:
        """The middle of the waveform, or the level of DC."""
        self.fit(n, self.amplitude[n], offset, keep_offset=True)

    @command(f"{_VOLTAGE}:HIGH?", suffixes=CHANNELS)
    def _high(self, n: int) -> float:
        return self.offset[n] + self.amplitude[n] / 2

    @command(f"{_VOLTAGE}:LOW?", suffixes=CHANNELS)
    def _low(self, n: int) -> float:
        return self.offset[n] - self.amplitude[n] / 2

    @command(f"{_VOLTAGE}:HIGH", Number("V"), suffixes=CHANNELS)
    def _set_high(self, n: int, high: float) -> None:
        """It pushes the low level down if it must."""
        self._between(n, min(self._low(n), high - _SMALLEST * self.load_factor(n)), high)

    @command(f"{_VOLTAGE}:LOW", Number("V"), suffixes=CHANNELS)
    def _set_low(self, n: int, low: float) -> None:
        """It pushes the high level up if it must."""
        self._between(n, low, max(self._high(n), low + _SMALLEST * self.load_factor(n)))

    def _between(self, n: int, low: float, high: float) -> None:
        if max(-low, high) > (highest := _HIGHEST * self.load_factor(n)) * (1 + 1e-9):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"expected -{highest:g} to {highest:g} V")
        self.fit(n, high - low, (high + low) / 2)

    @command("OUTPut<n>:LOAD", Text(), suffixes=CHANNELS)
    def _set_load(self, n: int, text: str) -> None:
        """In ohms, or INFinity. The output stays as it is, so the voltages that are shown change."""
        infinite = text.upper() in ("INF", "INFINITY") or re.fullmatch(r"\+?9\.90*E\+?37", text.upper())
        before = self.load_factor(n)
        self.load[n] = _INFINITY if infinite else Number("Ohm", (1, 1e4), Z0).parse(text, self)
        self.amplitude[n] *= self.load_factor(n) / before
        self.offset[n] *= self.load_factor(n) / before
        if infinite and self.unit[n] == "DBM":
            self.unit[n] = "VPP"
