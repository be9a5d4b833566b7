"""The two inputs of a 35670A, and its source."""

import math
import re
from functools import cached_property
from typing import Any

import numpy as np

from simlab.devices.device import Span
from simlab.devices.dialect import Dialect
from simlab.devices.meters.fft_analyzer import FftAnalyzer, Weighting
from simlab.physics.arrays import Floats
from simlab.physics.noise.spectra import Band, Path, Spectrum
from simlab.physics.rf.networks import Z0
from simlab.physics.signals import Signal, Sine, Steady
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.declarations import only, stored
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Boolean, Choice, Number, Reply, Text, quoted
from simlab.scpi.values import Value

CHANNELS = (1, 2)

_RANGE = "[SENSe]:VOLTage<n>[:DC]:RANGe"
_SOURCE_LEVEL = "SOURce:VOLTage[:LEVel][:IMMediate][:AMPLitude]"
_LEVEL = re.compile(r"(.*?)\s*(DBVRMS|DBVPK|VRMS|VPK|DBV|V)?")
_PEAK = 10 * math.log10(2)  # dB by which the peak of a sine is above its rms
_HIGHEST_SOURCE = 10.97  # dBV rms, which is 5 V peak
_COUPLING_CORNER = 1.0  # Hz
_A_CORNERS = 20.6, 107.7, 737.9, 12194.0  # Hz (IEC 61672-1)


class Inputs(Dialect, FftAnalyzer):
    """A level is kept in dBV rms, and reported in the unit that it was last given in."""

    keeps = ()
    added_inputs = ("in2",)
    outputs = free_outputs = ("source",)
    ranges = -51, 27, 2

    coupling = SuffixedSetting("INPut<n>:COUPling", choices=("DC", "AC"), reset="DC", suffixes=CHANNELS)
    a_weighted = SuffixedSetting("INPut<n>:FILTer:AWEighting[:STATe]", reset=False, suffixes=CHANNELS)
    ranging = SuffixedSetting(f"{_RANGE}:AUTO", reset=True, suffixes=CHANNELS)
    direction = SuffixedSetting(f"{_RANGE}:AUTO:DIRection", choices=("UP", "EITHer"), reset="UP", suffixes=CHANNELS)
    second_input = Value(True)
    source_on = Setting("OUTPut[:STATe]", reset=False)
    source_frequency = Setting(
        "SOURce:FREQuency[:CW]", unit="Hz", limits=(0.015625, 115e3), reset=10240.0, also={"SOURce:FREQuency:FIXed": 1}
    )
    source_level = Value((-math.inf, "VPK"))
    source_shape = Value("SIN")

    _notes = stored(
        {
            "INPut<n>:LOW": "FLOat|GROund",
            "INPut<n>:REFerence:DIRection": 0,
            "INPut<n>:REFerence:POINt": 0,
            "[SENSe]:REFerence": "SINGle|PAIR",
        },
        CHANNELS,
    )
    _fixed = only(
        {
            "INPut<n>:BIAS[:STATe]": False,
            "INPut<n>:FILTer[:LPASs][:STATe]": True,
            f"{_RANGE}:UNIT:USER[:STATe]": False,
            "SOURce:VOLTage[:LEVel][:IMMediate]:OFFSet": (0.0, "V"),
        },
        CHANNELS,
    )

    @cached_property
    def present_ranges(self) -> dict[int, float]:
        """In dBV rms."""
        return dict.fromkeys(CHANNELS, float(self.ranges[0]))

    def reset(self) -> None:
        super().reset()
        vars(self).pop("present_ranges", None)

    def weighting(self, channel: int) -> Weighting | None:
        """The power gain of the filters that are switched into an input."""
        coupled, weighted = self.coupling[channel] == "AC", self.a_weighted[channel]
        if not (coupled or weighted):
            return None

        def gain(frequency: Floats) -> Floats:
            squared = frequency * frequency
            high_pass = squared / (squared + _COUPLING_CORNER**2) if coupled else np.ones_like(frequency)
            return high_pass * _a_weighting(squared) / _a_weighting(1e6) if weighted else high_pass

        return gain

    def output(self, port: str, span: Span) -> Signal:
        if not self.source_on or (watts := 10 ** (self.source_level[0] / 10) / Z0) == 0:
            return Steady()
        if self.source_shape == "SIN":
            return Sine(self.source_frequency, (complex(math.sqrt(2 * Z0 * watts)),), self.role)
        # The noise is flat over the span, and the level is that of all of it.
        band, path = Band(0.0, 4 * (self.first_frequency() + self.span())), Path()
        return Spectrum((), ((watts / path.slices(band)[2], band),), path, self.role)

    def restart(self) -> None:
        """A running measurement begins again."""
        raise NotImplementedError

    def first_frequency(self) -> float:
        """Of the span, in Hz."""
        raise NotImplementedError

    @command("INPut<n>[:STATe]", Boolean(), suffixes=(1, 2, 3, 4))
    def _switch_input(self, n: int, on: bool) -> None:
        """Input 2 can be switched off."""
        if n == 1 and not on:
            raise ScpiError(Code.SETTINGS_CONFLICT, "input 1 is always on")
        if n > 2 and on:
            raise unsupported("four channels")
        if n == 2:
            self.second_input = on

    @command("INPut<n>[:STATe]?", suffixes=(1, 2, 3, 4))
    def _input_is_on(self, n: int) -> bool:
        return n == 1 or (n == 2 and self.second_input)

    @command(f"{_RANGE}[:UPPer]", Text(), suffixes=CHANNELS)
    def _hold_range(self, n: int, text: str) -> None:
        """Hold the lowest range that takes this level: in DBVRMS, DBVPK, VRMS or VPK, or UP or DOWN by one."""
        unit, (lowest, highest, step) = self.settings.get(("range unit", n), "DBVRMS"), self.ranges
        if (word := text.upper()) in ("UP", "DOWN"):
            level = self.present_ranges[n] + (step if word == "UP" else -step)
        else:
            level, unit = self._level(word, unit, lowest, highest)
        self.present_ranges[n] = self.range_for(level - 0.01)  # a range is printed to four digits
        self.settings["range unit", n], self.ranging[n] = unit, False
        self.restart()

    @command(f"{_RANGE}[:UPPer]?", Choice("MINimum", "MAXimum", "UNIT"), optional=1, suffixes=CHANNELS)
    def _present_range(self, n: int, what: str = "") -> Reply:
        unit = self.settings.get(("range unit", n), "DBVRMS")
        if what == "UNIT":
            return quoted(unit)
        return _in_unit(float(self.ranges[what == "MAX"]) if what else self.present_ranges[n], unit)

    @command(f"{_RANGE}:AUTO", Boolean(), suffixes=CHANNELS)
    def _set_ranging(self, n: int, on: bool) -> None:
        """ON begins again from the lowest range. OFF holds the present one."""
        self.ranging[n] = on
        if on:
            self.present_ranges[n] = float(self.ranges[0])
            self.restart()

    @command(
        "SOURce:FUNCtion[:SHAPe]", Choice("SINusoid", "RANDom", "BRANdom", "PCHirp", "BCHirp", "PINK", "USER", "CAPT")
    )
    def _set_shape(self, shape: str) -> None:
        """SINusoid or RANDom."""
        if shape not in ("SIN", "RAND"):
            raise unsupported("chirps, bursts, pink noise and stored waveforms")
        self.source_shape = shape

    @command("SOURce:FUNCtion[:SHAPe]?")
    def _shape(self) -> str:
        return self.source_shape

    @command(_SOURCE_LEVEL, Text())
    def _set_source_level(self, text: str) -> None:
        """Into 50 Ω, in VPK, VRMS, DBVPK or DBVRMS."""
        level, unit = self._level(text.upper(), self.source_level[1], -math.inf, _HIGHEST_SOURCE)
        self.source_level = level, unit

    @command(f"{_SOURCE_LEVEL}?", Choice("UNIT"), optional=1)
    def _source_level(self, what: str = "") -> Reply:
        return quoted(self.source_level[1]) if what else _in_unit(*self.source_level)

    def _level(self, text: str, unit: str, lowest: float, highest: float) -> tuple[float, str]:
        """In dBV rms, and the unit that it was given in."""
        if text.startswith(("MIN", "MAX")):
            return float(highest if text.startswith("MAX") else lowest), unit
        match = _LEVEL.fullmatch(text)
        number, written = match.groups() if match else (text, None)
        unit = {"DBV": "DBVRMS", "V": "VPK"}.get(written or "", written or unit)
        if unit.startswith("DB"):
            level = Number(limits=(-400, 100)).parse(number, self)
        else:
            volts = Number("V", (0, 1e3)).parse(number, self)
            level = 20 * math.log10(volts) if volts else -math.inf
        if (level := level - (_PEAK if unit.endswith("PK") else 0)) > highest + 0.02:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"expected at most {highest:g} dBVrms")
        return level, unit


def _in_unit(level: float, unit: str) -> float:
    level += _PEAK if unit.endswith("PK") else 0
    return level if unit.startswith("DB") else math.pow(10, level / 20)


def _a_weighting(squared: Any) -> Any:
    """In power, at these squares of the frequency, and not yet scaled to 1 at 1 kHz."""
    first, second, third, fourth = (squared + corner**2 for corner in _A_CORNERS)
    return squared**4 / (first**2 * second * third * fourth**2)
