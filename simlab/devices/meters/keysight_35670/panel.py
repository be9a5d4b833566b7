"""What every simulated 35670A shares: its identity, the form of its replies and its screen."""

import math
from functools import lru_cache, partial
from typing import ClassVar

from simlab.devices.dialect import Dialect
from simlab.devices.meters.keysight_35670.traces import TRACES
from simlab.scpi.commands import command
from simlab.scpi.declarations import accepted, stored
from simlab.scpi.parameters import Reply, quoted
from simlab.scpi.values import three_digit_exponent

_TRACE = "DISPlay[:WINDow<n>]:TRACe"

_real = lru_cache(maxsize=64)(partial(three_digit_exponent, decimals=11))  # the same ranges come again and again


class Panel(Dialect):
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
