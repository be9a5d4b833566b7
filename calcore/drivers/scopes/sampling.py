"""The drivers of a sampling oscilloscope."""

from calcore.drivers.choice import NATIVE, DriverTable
from calcore.drivers.sampling_scope import SamplingOscilloscope, SamplingScope
from calcore.drivers.scopes.keysight_86100 import Keysight86100
from calcore.drivers.scopes.keysight_flexdca import KeysightFlexDca
from calcore.drivers.scopes.tek_8000 import Tek8000

SAMPLING_SCOPES: DriverTable[SamplingOscilloscope] = DriverTable(
    "sampling oscilloscope",
    {NATIVE: SamplingScope, "keysight-86100": Keysight86100, "keysight-flexdca": KeysightFlexDca, "tek-8000": Tek8000},
    protocol=SamplingOscilloscope,
)
