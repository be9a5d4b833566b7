"""The EPM as a whole: its power reference, zeroing and calibration, and its status registers."""

import math
from functools import cached_property
from operator import attrgetter
from typing import ClassVar

from simlab.devices.device import Site, Span
from simlab.devices.figures import Figure, Spec
from simlab.devices.meters.keysight_epm.corrections import CHANNEL, SENSE
from simlab.devices.meters.keysight_epm.measurement import CHANNEL_BIT, Measurement
from simlab.devices.meters.keysight_epm.windows import WINDOWS
from simlab.devices.meters.power_meter import ZEROING_TIME
from simlab.physics.rf.networks import Z0, Reflection
from simlab.physics.signals import Signal, Sine, Steady
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import accepted, only, stored
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number, quoted
from simlab.scpi.registers import register_commands
from simlab.scpi.status import CALIBRATING, Register
from simlab.scpi.values import three_digit_exponent

_REFERENCE_FREQUENCY, _REFERENCE_POWER = 50e6, 1e-3
_CALIBRATION_TIME = 6.0  # s
_CALIBRATION_WINDOW = 0.5, 1.5  # of 1 mW: what the sensor must indicate
_MOST_WHILE_ZEROING = 1e-4  # of the sensor's greatest power
_QUESTIONABLE_CALIBRATION = 256
_ONCE = Choice("ONCE", "OFF", "0")
_MEMORY = Number(limits=(1, 10), integer=True)


class KeysightEpm(Measurement):
    """A single-channel E4418B with a sensor of the 8480 series, whose calibration factors must be entered.

    The 1 mW, 50 MHz reference is the output `ref`. A sensor that nothing is wired to sits on it, so that it can be
    zeroed and calibrated without a cable. Calibration scales later readings to the reference, whose own error is within
    `reference_limit`. Until then the meter reads as the model does.

    The tables with the names of the maker's sensors all hold the typical factors of the simulated model of sensor.
    A reading is always settled, so step detection and the trigger delay change nothing.
    """

    maker, product, firmware = "Agilent Technologies", "E4418B", "A1.09.01"
    outputs = free_outputs = ("ref",)
    hides = ("SYSTem:SETup", "SYSTem:ERRor:ALL", "SYSTem:ERRor:COUNt", "*LRN")
    integer_form = error_form = "%+d"
    no_measurement = "+9.91000000E+037"
    not_simulated: ClassVar = {
        "OUTPut:TTL": "the limit outputs",
        "OUTPut:RECorder": "the recorder output",
        "SENSe:POWer:AC:RANGe": "sensors with two ranges",
        "SERVice": "sensors with a memory, and servicing",
        "MEMory": "this part of the memory",
        "SYSTem:COMMunicate": "the settings of the interfaces",
    }
    from_manual = ("STATus:QUEStionable",)
    from_programs = (
        *("ABORt", "CALCulate", "CALibration", "CONFigure", "FETCh", "FORMat", "MEASure", "MEMory", "OUTPut", "READ"),
        *("DISPlay:CONTrast", "DISPlay:ENABle", "DISPlay:WINDow", "INITiate<n>:CONTinuous", "SERVice:SENSor", "STATus"),
        *(f"SENSe<n>:{node}" for node in ("AVERage", "CORRection", "FREQuency", "LIMit", "POWer", "SPEed", "V2P")),
        *(f"TRIGger<n>:SEQuence:{node}" for node in ("DELay", "IMMediate", "SOURce")),
        *("SYSTem", "UNIT"),
    )
    references = (
        "Only the page on the questionable registers of the E4418B/E4419B Programming Guide could be read. Headers, "
        "ranges, reset values and errors follow a public summary of that guide whose author tried it on an E4419B, and "
        "the driver of labtoolkit."
    )

    reference_limit = Figure("1", "gain", limits=(0, 0.1), default=0.004)  # the most by which the reference is off
    reference_on = Setting("OUTPut:ROSCillator[:STATe]", reset=False)

    _display = stored(
        {
            "DISPlay:ENABle": True,
            "DISPlay:CONTrast": 0.5,
            "DISPlay:SCReen:FORMat": "WINDowed|EXPanded|FSCReen",
            "DISPlay[:WINDow<n>][:STATe]": True,
            "DISPlay[:WINDow<n>]:FORMat": "DIGital|ANALog|SNUMeric|DNUMeric",
            "DISPlay[:WINDow<n>]:METer:LOWer": (-70.0, "dBm"),
            "DISPlay[:WINDow<n>]:METer:UPPer": (20.0, "dBm"),
        },
        WINDOWS,
    )
    _settling = stored({f"{SENSE}:AVERage:SDETect": True, "TRIGger<n>[:SEQuence]:DELay:AUTO": True}, CHANNEL)
    _fixed = only(
        {
            f"{SENSE}:POWer:AC:RANGe:AUTO": True,
            f"{SENSE}:V2P": "ATYPe",
            "CALibration<n>:RCALibration": False,
            "CALibration<n>:ECONtrol:STATe": False,
            "TRIGger<n>[:SEQuence]:COUNt": 1,
            "SYSTem:LANGuage": "SCPI",
        },
        CHANNEL,
    )
    _panel = accepted(
        "SYSTem:LOCal", "SYSTem:REMote", "SYSTem:RWLock", "DISPlay[:WINDow1]:SELect", "DISPlay:WINDow2:SELect"
    )
    _registers = register_commands(
        {
            "STATus:OPERation": attrgetter("status.operation"),
            "STATus:OPERation:CALibrating[:SUMMary]": attrgetter("calibrating"),
            "STATus:OPERation:MEASuring[:SUMMary]": attrgetter("measuring"),
            "STATus:OPERation:TRIGger[:SUMMary]": attrgetter("awaiting_trigger"),
            "STATus:OPERation:LLFail[:SUMMary]": attrgetter("lower_failed"),
            "STATus:OPERation:ULFail[:SUMMary]": attrgetter("upper_failed"),
            "STATus:QUEStionable": attrgetter("status.questionable"),
            "STATus:QUEStionable:POWer[:SUMMary]": attrgetter("questionable_power"),
            "STATus:QUEStionable:CALibration[:SUMMary]": attrgetter("questionable_calibration"),
            "STATus:DEVice": attrgetter("sensors"),
        }
    )

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self.continuous = True
        self.sensors = Register(condition=CHANNEL_BIT)  # the sensor is never unplugged, so there are no events

    @cached_property
    def calibrating(self) -> Register:
        return self.status.add_register(self.status.operation, CALIBRATING)

    @cached_property
    def questionable_calibration(self) -> Register:
        return self.status.add_register(self.status.questionable, _QUESTIONABLE_CALIBRATION)

    def real(self, value: float) -> str:
        return three_digit_exponent(value, 8)

    def output(self, port: str, span: Span) -> Signal:
        if not self.reference_on:
            return Steady()
        watts = _REFERENCE_POWER * (1 + self.reference_limit * (2 * self.streams.uniform("reference") - 1))
        return Sine(_REFERENCE_FREQUENCY, (complex(math.sqrt(2 * Z0 * watts)),), self.role)

    def reflection(self, port: str) -> Reflection:
        return 0.0 if port == "ref" else super().reflection(port)

    def incident(self, port: str, span: Span) -> Signal:
        if self.reference_on and not any(
            into == f"{self.role}.in" or output == f"{self.role}.ref"
            for into, output in self.site.connections().items()
        ):
            return self.output("ref", span)
        return super().incident(port, span)

    def _average_with_reference(self, on: bool, duration: float) -> float:
        before, self.reference_on = self.reference_on, on
        self.calibrating.update(CHANNEL_BIT, True)
        watts = self.sense(round(duration / self.reading_time()))
        self.calibrating.update(CHANNEL_BIT, False)
        self.reference_on = before
        self.invalidate()
        return watts

    def _conclude(self, succeeded: bool, error: str) -> None:
        self.questionable_calibration.update(CHANNEL_BIT, not succeeded)
        if not succeeded:
            raise ScpiError(Code.DATA_QUESTIONABLE, error)

    @command("CALibration<n>:ZERO:AUTO", _ONCE, suffixes=CHANNEL)
    def _zero(self, _: int, word: str = "ONCE") -> None:
        """ONCE zeroes the sensor, with the reference off. It fails if the sensor gets much power."""
        if word == "ONCE":
            watts = self._average_with_reference(False, ZEROING_TIME)
            self._conclude(watts - self.zero < _MOST_WHILE_ZEROING * self.maximum_power, "ZERO ERROR")
            self._zeroed = watts

    @command("CALibration<n>:AUTO", _ONCE, suffixes=CHANNEL)
    def _calibrate(self, _: int, word: str = "ONCE") -> None:
        """ONCE calibrates against the reference. It fails unless the sensor gets about 1 mW."""
        if word == "ONCE":
            indicated = (self._average_with_reference(True, _CALIBRATION_TIME) - self._zeroed) / _REFERENCE_POWER
            self._conclude(_CALIBRATION_WINDOW[0] < indicated < _CALIBRATION_WINDOW[1], "CAL ERROR")
            self._calibrated_gain = self.reference_factor() / 100 / indicated

    @command("CALibration<n>:ZERO:AUTO?", suffixes=CHANNEL)
    @command("CALibration<n>:AUTO?", suffixes=CHANNEL)
    def _never_automatic(self, _: int) -> bool:
        return False

    @command("CALibration<n>[:ALL]", suffixes=CHANNEL)
    def _zero_and_calibrate(self, n: int) -> None:
        """Zero, and then calibrate."""
        self._zero(n)
        self._calibrate(n)

    @command("CALibration<n>[:ALL]?", suffixes=CHANNEL)
    def _try_to_calibrate(self, n: int) -> bool:
        """Zero and calibrate, and answer 0 if both succeed."""
        try:
            self._zero_and_calibrate(n)
        except ScpiError as error:
            self.status.report(error)
            return True
        return False

    @command("SYSTem:PRESet", Choice("DEFault"), optional=1)
    def _preset(self, _: str = "DEF") -> None:
        """As *RST, but the meter then runs freely."""
        self.reset()
        self.continuous = True

    @command("SERVice:SENSor<n>:TYPE?", suffixes=CHANNEL)
    def _sensor_type(self, _: int) -> str:
        """A, which is the 8480 series."""
        return "A"

    @command("SERVice:SNUMber?")
    def _serial_number(self) -> str:
        """The meter's, as in *IDN?."""
        return f"{self.serial}-simulated"

    @command("*OPT?")
    def _no_options(self) -> str:
        """There are no options."""
        return quoted("")

    @command("*SAV", _MEMORY)
    def _save_state(self, memory: int) -> None:
        """Store the settings."""
        self._save(memory)

    @command("*RCL", _MEMORY)
    def _recall_state(self, memory: int) -> None:
        """Restore stored settings."""
        self._recall(memory)
        self.invalidate()
