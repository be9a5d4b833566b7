"""The Agilent and Keysight 86100A to C Infiniium DCA."""

from collections.abc import Sequence

from calcore.drivers.sampling_scope import SamplingScope, SamplingScopeBase
from calcore.errors import CalibrationError
from calcore.lab import Lab

_MOST_STEPS = 8  # of a calibration's dialogue
_POLL = 0.5  # s


def run_calibration(scope: SamplingScopeBase, start: str, channels: Sequence[int]) -> None:
    """Go through the dialogue of a module calibration, with the cables off the module's inputs."""
    with scope.lab.unplugged(*(f"{scope.role}.ch{channel}" for channel in channels)):
        scope.allow_for_calibration()
        scope.send(start)
        for _ in range(_MOST_STEPS):
            prompt = scope.ask(":CALibrate:SDONe?").strip('"')
            if prompt.lower().startswith("done"):
                return
            if "fail" in prompt.lower():
                break
            scope.send(":CALibrate:CONTinue")
        scope.send(":CALibrate:CANCel")
        raise CalibrationError(
            f"{scope.role}: the module calibration ended with {prompt!r}. Check that nothing is on the module's inputs"
        )


class Keysight86100(SamplingScope):
    """Channels 1 and 2 are the left module, and 3 and 4 the right one."""

    identity_pattern = r"(Agilent|Keysight|Hewlett)[^,]*,\s*(86100[A-C]?|54750A?|83480A?)\s*,"
    error_query = ":SYSTem:ERRor? STRing"
    reset_command = "*RST;*CLS;:SYSTem:HEADer OFF"

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        super().__init__(lab, role, channel)
        self.send(":SYSTem:MODE OSCilloscope")

    def calibrate(self) -> None:
        module, channels = ("LMODule", (1, 2)) if self.channel < 3 else ("RMODule", (3, 4))
        run_calibration(self, f":CALibrate:MODule:VERTical {module}", channels)

    def _fill_histogram(self) -> float:
        """`*OPC?` does not wait for the limit of a run, so its event register is polled."""
        self.ask(":STOP;:CDISplay;:ALER?")
        reached, waited = self.number(":RUN;:ALER?"), 0.0
        while not reached:
            if (waited := waited + _POLL) > self.resource.timeout / 1000:
                raise CalibrationError(f"{self.role} did not complete a histogram in {waited:.0f} s: check its trigger")
            self.lab.operator.wait(_POLL)
            reached = self.number(":ALER?")
        return self.number(":MEASure:HISTogram:STDDev?")
