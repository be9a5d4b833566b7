"""The Fluke (Wavetek) 9500 and 9500B oscilloscope calibrators."""

from calcore.drivers.sources import Source
from calcore.errors import CalibrationError
from calcore.lab import Lab


class Fluke9500(Source):
    """It uses the active head on the lowest channel that has one."""

    identity_pattern = r"(Fluke|Wavetek)[^,]*,\s*9500"

    def __init__(self, lab: Lab, role: str = "calibrator") -> None:
        super().__init__(lab, role)
        self._shape, self._on, self._silenced = "SQU", False, False
        heads = (n for n in range(1, 6) if self.ask(f":ROUTe:FITTed? CH{n}").strip('"')[:1].isdigit())
        if (channel := next(heads, None)) is None:
            raise CalibrationError(f"{role} has no active head on any of its channels")
        self.send(f":ROUTe:SIGNal:PATH CH{channel}")

    def select(self, shape: str, frequency: float, volts: float, terminated: bool = False) -> float:
        self._shape = {"DC": "DC", "SQU": "SQU", "SIN": "SIN", "MAR": "MARK", "EDG": "EDGE"}[shape[:3].upper()]
        self.output(False)
        self.send(f":SCOPe:SHAPe {self._shape};:ROUTe:SIGNal:IMPedance {50 if terminated else 1e6:g}")
        if self._shape == "SQU":
            self.send(":PARameter:SQUare:POLarity POSitive")
        elif self._shape == "MARK":
            self.send(":PARameter:MARKer:WAVeform SQUare")
        elif self._shape == "EDGE":  # of its edges, the one that is certified
            duration = self.lab.certificate(self.role)["transition_duration"].value
            self.send(f":PARameter:EDGE:TRANsition RISing;:PARameter:EDGE:SPEed {duration:.3g}")
        if self._shape != "DC":
            self.tune(frequency)
        self.level(volts)
        self.output(True)
        # A rising edge ends at 0 V, and marks are centred on it.
        return {"DC": volts, "SQU": volts / 2, "EDGE": -volts / 2}.get(self._shape, 0.0)

    def output(self, on: bool) -> None:
        self._on = on
        self.send(":OUTPut:STATe ON" if on and not self._silenced else ":OUTPut:STATe OFF")

    def level(self, volts: float) -> None:
        """No amplitude can be set to 0 V: DC is grounded for it, and a waveform is switched off."""
        amplitude = f":VOLTage {volts:.9g}"
        if self._shape == "DC":
            self.send(f":PARameter:DC:GROund OFF;{amplitude}" if volts else ":PARameter:DC:GROund ON")
        elif volts:
            self.send(amplitude)
        if self._silenced != (silenced := not volts and self._shape != "DC"):
            self._silenced = silenced
            self.output(self._on)

    def tune(self, frequency: float) -> None:
        self.send(f":PERiod {1 / frequency:.12g}" if self._shape == "MARK" else f":FREQuency {frequency:.12g}")
