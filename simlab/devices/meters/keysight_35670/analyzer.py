"""The 35670A as a whole, for each of the two kinds of analyser."""

from operator import attrgetter

from simlab.devices.meters.keysight_35670.panel import Panel
from simlab.devices.meters.keysight_35670.traces import Traces
from simlab.devices.noise.parts.analyzer import CrossAnalyzer
from simlab.scpi.registers import register_commands


class CrossSpectrum35670(Panel, CrossAnalyzer):
    """The cross-spectrum analyser measures in the 35670A's commands already, and takes the rest of its form here."""


class Keysight35670(Panel, Traces):
    """A two-channel 35670A in its FFT mode, which shows the power spectra of its inputs.

    Input 2 is the port `in2`, and the source is the port `source`. The spans are the model's greatest span halved again
    and again, with one input or two: the model `fa102` has the real instrument's 102.4 kHz. The ranges are the real
    ones, from -51 to 27 dBV rms. The inputs and the source are of 50 Ω, as the model's input is, and not of 1 MΩ.

    Overlapping records count for what they are worth, by the correlation that their window leaves between them.
    `CALCulate:X:DATA?` has as many values as the trace, where the real instrument sends more.

    For cross-spectra, give this dialect to a `cross-analyzer` such as `noise/fa13x`. It keeps [its own measuring
    commands](../noise-parts.md#the-two-channel-analyser), and takes the identity, replies and display commands below.
    """

    variants = (CrossSpectrum35670,)
    from_programs = (
        *(
            "*CAL",
            "ABORt",
            "CALibration:AUTO",
            "FORMat",
            "INITiate",
            "INPut",
            "INSTrument",
            "OUTPut",
            "SENSe",
            "SOURce",
        ),
        *(f"CALCulate<n>:{node}" for node in ("ACTive", "DATA?", "FEED", "FORMat", "MATH", "UNIT", "X")),
        *(f"CALCulate<n>:MARKer:{node}" for node in ("BAND", "COUP", "FUNC", "MODE", "POS", "STAT", "X", "Y")),
        *("DISPlay:FORMat", "DISPlay:SSAVer", "DISPlay:WINDow", "SYSTem:ERRor", "SYSTem:PRESet"),
        *("STATus:OPERation:CONDition", "STATus:QUEStionable:VOLTage:CONDition"),
    )
    references = (
        "The programming guide could not be read. Headers and the forms of replies are those that the 35670A drivers "
        "of fft-dev, qkit, VISIR and PyMeasure's development version send and expect. Reset values are inferred."
    )

    _registers = register_commands(
        {
            "STATus:OPERation": attrgetter("status.operation"),
            "STATus:QUEStionable": attrgetter("status.questionable"),
            "STATus:QUEStionable:VOLTage": attrgetter("overloads"),
        }
    )
