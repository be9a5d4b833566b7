"""A function generator's memory of arbitrary waveforms."""

from dataclasses import replace

import numpy as np

from simlab.devices.device import Device, Site
from simlab.devices.figures import Spec
from simlab.devices.sources.function.levels import CHANNELS
from simlab.physics.arrays import Floats
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Reply, Text, quoted
from simlab.scpi.parser import Argument, Unit

_BUILT_IN = "EXP_RISE"
_FULL_SCALE = 32767
_FEWEST, _MEMORY = 8, 65536  # points in a waveform, and in all of a channel's
_ARB = "[SOURce<n>]:FUNCtion:ARBitrary"


class _Points:
    """A block, or the numbers of a list that has been joined into one argument."""

    def __init__(self, code: str, full_scale: float) -> None:
        self.code, self.full_scale = code, full_scale

    def parse(self, argument: Argument, instrument: "ArbitraryMemory") -> Floats:
        order = ">" if instrument.byte_order == "NORM" else "<"
        try:
            if isinstance(argument, bytes):
                points = np.array(np.frombuffer(argument, order + self.code).tolist(), dtype=np.float64)
            else:
                points = np.array(argument.split(","), dtype=np.float64)
        except ValueError:
            raise ScpiError(Code.DATA_TYPE_ERROR, "expected a list of numbers, or a block of them") from None
        if points.size < _FEWEST or not np.all(np.abs(points) <= self.full_scale):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"expected {_FEWEST} points or more, within +-{self.full_scale}")
        return points / self.full_scale


class ArbitraryMemory(Device):
    """Each point is held until the next, whichever filter is chosen."""

    sample_rate = SuffixedSetting(f"{_ARB}:SRATe", suffixes=CHANNELS, unit="Hz", limits=(1e-6, 250e6), reset=40e3)
    advance = SuffixedSetting(f"{_ARB}:ADVance", suffixes=CHANNELS, choices=("SRATe",), reset="SRAT")
    smoothing = SuffixedSetting(f"{_ARB}:FILTer", suffixes=CHANNELS, choices=("NORMal", "STEP", "OFF"), reset="STEP")
    byte_order = Setting("FORMat:BORDer", choices=("NORMal", "SWAPped"), reset="NORM")

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self._waveforms: dict[int, dict[str, Floats]] = {}
        self._selected: dict[int, str] = {}
        self.reset()

    def reset(self) -> None:
        super().reset()
        for n in CHANNELS:
            self._forget(n)

    def execute(self, unit: Unit) -> Reply | None:
        if "DATA" in unit.path and len(unit.arguments) > 2:
            points = ",".join(Text().parse(argument, self) for argument in unit.arguments[1:])
            unit = replace(unit, arguments=(unit.arguments[0], points))
        return super().execute(unit)

    def samples(self, n: int) -> Floats:
        """The selected waveform, between ±1."""
        return self._waveforms[n][self._selected[n]]

    @command("[SOURce<n>]:DATA:VOLatile:CLEar", suffixes=CHANNELS)
    def _forget(self, n: int) -> None:
        """Leave only the built-in waveform."""
        self._waveforms[n], self._selected[n] = {_BUILT_IN: 1 - np.exp(-np.arange(250.0) / 50)}, _BUILT_IN

    @command("[SOURce<n>]:DATA:VOLatile:CATalog?", suffixes=CHANNELS)
    def _catalogue(self, n: int) -> str:
        return ",".join(map(quoted, self._waveforms[n]))

    @command("[SOURce<n>]:DATA:ARBitrary", Text(), _Points("f4", 1), suffixes=CHANNELS)
    @command("[SOURce<n>]:DATA:ARBitrary:DAC", Text(), _Points("i2", _FULL_SCALE), suffixes=CHANNELS)
    def _store(self, n: int, name: str, points: Floats) -> None:
        """A name and its points, between ±1 or as codes."""
        stored = self._waveforms[n] | {name[:12].upper(): points}
        if sum(one.size for key, one in stored.items() if key != _BUILT_IN) > _MEMORY or points.size > _MEMORY:
            raise ScpiError(Code.TOO_MUCH_DATA, f"the memory holds {_MEMORY} points: use DATA:VOLatile:CLEar")
        self._waveforms[n] = stored

    @command(_ARB, Text(), suffixes=CHANNELS)
    def _select(self, n: int, name: str) -> None:
        """One of the stored waveforms."""
        if name[:12].upper() not in self._waveforms[n]:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "no waveform of that name is stored")
        self._selected[n] = name[:12].upper()

    @command(f"{_ARB}?", suffixes=CHANNELS)
    def _selection(self, n: int) -> str:
        return quoted(self._selected[n])
