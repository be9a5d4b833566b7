"""The 35670A as a whole: the form of its replies, its screen and its status registers."""

import math
from functools import lru_cache, partial
from operator import attrgetter
from typing import ClassVar

from simlab.devices.meters.keysight_35670.traces import TRACES, Traces
from simlab.scpi.commands import command
from simlab.scpi.declarations import accepted, stored
from simlab.scpi.parameters import Reply, quoted
from simlab.scpi.registers import register_commands
from simlab.scpi.values import three_digit_exponent

_TRACE = "DISPlay[:WINDow<n>]:TRACe"

_real = lru_cache(maxsize=64)(partial(three_digit_exponent, decimals=11))  # the same ranges come again and again


class Keysight35670(Traces):
    """A two-channel 35670A in its FFT mode, which shows the power spectra of its inputs.

    Input 2 is the port `in2`, and the source is the port `source`. The spans are the model's greatest span halved again
    and again, with one input or two: the model `fa102` has the real instrument's 102.4 kHz. The ranges are the real
    ones, from -51 to 27 dBV rms. The inputs and the source are of 50 Ω, as the model's input is, and not of 1 MΩ.

    Overlapping records count for what they are worth, by the correlation that their window leaves between them.
    `CALCulate:X:DATA?` has as many values as the trace, where the real instrument sends more.
    """

    maker, product, firmware = "HEWLETT-PACKARD", "35670A", "A.01.11"
    hides = ("SYSTem:SETup", "SYSTem:ERRor:ALL", "SYSTem:ERRor:COUNt", "*LRN", "*TRG", "*SAV", "*RCL")
    integer_form = error_form = "%+d"
    no_measurement = "+9.91000000000E+037"
    not_simulated: ClassVar = {
        "CALCulate:CFIT": "curve fitting",
        "CALCulate:SYNThesis": "synthesis",
        "CALCulate:MATH": "trace arithmetic",
        "CALCulate:LIMit": "limit lines",
        "CALCulate:WATerfall": "waterfalls",
        "CALCulate:MARKer": "harmonic, sideband and relative markers",
        "CALCulate:UNIT": "engineering units",
        "SENSe:ORDer": "order analysis",
        "SENSe:HISTogram": "histograms",
        "SENSe:SWEep": "swept sines",
        "SENSe:DATA": "time capture",
        "SOURce": "this function of the source",
        "TCAPture": "time capture",
        "TRIGger": "triggered records",
        "ARM": "triggered records",
        "TRACe": "data registers",
        "HCOPy": "plotters and printers",
        "MMEMory": "disks",
        "PROGram": "Instrument BASIC",
    }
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

    _screen = stored(
        {
            "CALCulate<n>:ACTive": "A|B|C|D|AB|CD|ABCD",
            "CALCulate<n>:MARKer[:STATe]": True,
            "CALCulate<n>:UNIT:ANGLe": "DEGRee|RADian|*",
            "DISPlay:ANNotation[:ALL]": True,
            "DISPlay:BRIGhtness": 1.0,
            "DISPlay:ENABle": True,
            "DISPlay:FORMat": "SINGle|ULOWer|FBACk|SUBL|ULFB|QUAD",
            "DISPlay:GPIB:ECHO": False,
            "DISPlay:SSAVer:TIME": 0.0,
            "DISPlay:VIEW": "TRACe|*",
            f"{_TRACE}:GRATicule:GRID[:STATe]": True,
            f"{_TRACE}:LABel": "",
            f"{_TRACE}:X:SPACing": "LINear|LOGarithmic",
            f"{_TRACE}:X[:SCALe]:AUTO": "OFF|ONCE|*",
            f"{_TRACE}:X[:SCALe]:LEFT": (0.0, "Hz"),
            f"{_TRACE}:X[:SCALe]:RIGHt": (51200.0, "Hz"),
            f"{_TRACE}:Y:SPACing": "LINear|LOGarithmic",
            f"{_TRACE}:Y[:SCALe]:AUTO": "OFF|ON|ONCE|*",
            f"{_TRACE}:Y[:SCALe]:BOTTom": -131.0,
            f"{_TRACE}:Y[:SCALe]:CENTer": -91.0,
            f"{_TRACE}:Y[:SCALe]:PDIVision": 10.0,
            f"{_TRACE}:Y[:SCALe]:REFerence": "RANGe|TOP|CENTer|BOTTom",
            f"{_TRACE}:Y[:SCALe]:TOP": -51.0,
            "SYSTem:BEEPer:STATe": True,
            "SYSTem:FAN[:STATe]": "AUTO|FULL|OFF",
            "SYSTem:KLOCk": False,
        },
        TRACES,
    )
    _panel = accepted("SYSTem:BEEPer[:IMMediate]", "DISPlay:BODE")
    _registers = register_commands(
        {
            "STATus:OPERation": attrgetter("status.operation"),
            "STATus:QUEStionable": attrgetter("status.questionable"),
            "STATus:QUEStionable:VOLTage": attrgetter("overloads"),
        }
    )

    def worded(self, reply: Reply) -> str | bytes:
        """Even a Boolean has a sign."""
        if isinstance(reply, str | bytes):
            return reply
        if isinstance(reply, int):
            return f"{reply:+d}"
        return _real(reply) if math.isfinite(reply) else self.no_measurement

    @command("*OPT?")
    def _no_options(self) -> str:
        """There are no options."""
        return quoted("")
