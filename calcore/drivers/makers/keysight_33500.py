"""The Keysight (Agilent) 33200, 33500 and 33600 function generators, as a source of trigger pulses."""

from calcore.drivers.sources import Source


class Keysight33500(Source):
    """It uses channel 1."""

    identity_pattern = r"(Agilent|Keysight)[^,]*,\s*33[256]\d\d"

    def pulses(self, rate: float, amplitude: float) -> None:
        self.send(f":OUTPut:LOAD 50;:APPLy:SQUare {rate:.12g},{amplitude:.6g} VPP,{amplitude / 2:.6g}")
