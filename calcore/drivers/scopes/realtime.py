"""The drivers of a real-time oscilloscope."""

from calcore.drivers.choice import BY_HAND, NATIVE, DriverTable
from calcore.drivers.oscilloscope import (
    AnalogueOscilloscope,
    AnalogueScope,
    DigitalOscilloscope,
    DigitalScope,
    ScopeByHand,
)
from calcore.drivers.scopes.keysight_infiniium import KeysightInfiniium
from calcore.drivers.scopes.keysight_infiniivision import KeysightInfiniiVision
from calcore.drivers.scopes.tek_dpo import TekDpo

DIGITAL_SCOPES: DriverTable[DigitalOscilloscope] = DriverTable(
    "digital oscilloscope",
    {
        NATIVE: DigitalScope,
        "keysight-infiniivision": KeysightInfiniiVision,
        "keysight-infiniium": KeysightInfiniium,
        "tek-dpo": TekDpo,
    },
    protocol=DigitalOscilloscope,
)
ANALOGUE_SCOPES: DriverTable[AnalogueOscilloscope] = DriverTable(
    "analogue oscilloscope", {NATIVE: AnalogueScope, BY_HAND: ScopeByHand}, BY_HAND, AnalogueOscilloscope
)
