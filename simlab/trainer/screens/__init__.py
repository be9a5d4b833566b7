"""What the screen of an oscilloscope or an analyser shows."""

from simlab.devices.dialect import Dialect
from simlab.devices.meters.fft_analyzer import FftAnalyzer
from simlab.devices.noise.parts.analyzer import CrossAnalyzer
from simlab.trainer.oscilloscopes import Oscilloscope
from simlab.trainer.screens.analyser import AnalyserScreen
from simlab.trainer.screens.cross_analyser import CrossAnalyserScreen
from simlab.trainer.screens.frame import Screen
from simlab.trainer.screens.oscilloscope import OscilloscopeScreen
from simlab.trainer.workbench import Workbench


def screen_of(bench: Workbench, role: str) -> Screen | None:
    """None for an instrument that has only a panel."""
    device = bench.station.devices[role]
    if isinstance(device, Oscilloscope):
        return OscilloscopeScreen(bench, role)
    if isinstance(device, CrossAnalyzer):
        return CrossAnalyserScreen(bench, role)
    return AnalyserScreen(bench, role) if isinstance(device, FftAnalyzer) and not isinstance(device, Dialect) else None
