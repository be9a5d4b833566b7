"""The Agilent and Keysight 86100A to C Infiniium DCA."""

from contextlib import suppress
from typing import ClassVar

import numpy as np

from simlab.devices.sampling_scopes.dialects import evidence
from simlab.devices.sampling_scopes.dialects.base import CHANNELS, at_tip, sweeps_for
from simlab.devices.sampling_scopes.dialects.keysight_dca import KeysightDca
from simlab.devices.scope_parts.channels import display_switch
from simlab.devices.scope_parts.histogram import HISTOGRAM_STATISTICS, Window
from simlab.devices.scope_parts.makers.keysight import (
    COMMON_MEASUREMENTS,
    OCCURRENCE,
    SOURCE,
    THRESHOLDS,
    KeysightMeasure,
    clock_queries,
    histogram_queries,
    measurement_commands,
    signed_edge,
)
from simlab.physics.arrays import Floats
from simlab.scpi.commands import Raw, Setting, command
from simlab.scpi.declarations import accepted, linked, only, queries, stored
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Choice, Keyword, Number, Reply, Text, block, quoted
from simlab.scpi.parser import Argument

_MODULES = {"LMOD": (1, 2), "RMOD": (3, 4)}
_MODULE = Choice("LMODule", "RMODule", "CHANnel1")
_IMAGE = Choice("BMP", "PCX", "EPS", "PS", "GIF", "TIF", "JPG", "PNG")
_WORD = Number(limits=(0, 65535), integer=True)
_POINTS = Number(limits=(16, 16384), integer=True)
_REGISTER = Number(limits=(0, 9), integer=True)
_MOST_BINS = 451
_LIMIT_REACHED = 512  # in the operation register


class Keysight86100(KeysightMeasure, KeysightDca):
    """The 86100A to C Infiniium DCA, in oscilloscope mode. Channels 1 and 2 are the left module.

    `:SYSTem:ERRor?` gives a bare number unless it is asked for `STRing`. With a limit from `:ACQuire:RUNTil` a run
    stops by itself, and `:ALER?` says so. A module calibration is a dialogue, and fails if an input has a signal.
    """

    maker, product, firmware = "Agilent Technologies", "86100C", "A.10.80"
    real_form, no_measurement = "%.5E", "9.99999E+37"
    hides = ("HISTogram:DATA", "SYSTem:HEADer", "MEASure", "SYSTem:PRESet", "SYSTem:ERRor:", "SYSTem:VERSion", "STATus")
    learnt_first, not_learnt = ("CHANnel<n>:PROBe",), ("SYSTem:HEADer", "SYSTem:LONGform", "AEEN", "OPEE")
    not_simulated: ClassVar = {
        "FUNCtion": "waveform functions",
        "WMEMory": "waveform memories",
        "MTESt": "mask tests",
        "LTESt": "limit tests of measurements",
        "TDR": "time-domain reflectometry",
        "MEASure:CGRade": "eye measurements",
        "MEASure:JITTer": "jitter mode",
        "MEASure:APOWer": "optical channels",
        "CALibrate:ERATio": "optical channels",
        "CHANnel:WAVelength": "optical channels",
        "DISK:LOAD": "set-up files",
        "DISK:STORe": "set-up files",
        "CALibrate:SKEW": "skew between channels",
        "CALibrate:OUTPut": "the calibrator output",
        "CALibrate:FRAMe": "the mainframe's calibration",
        "CRECovery": "clock recovery",
        "TIMebase:PRECision": "the precision timebase",
    }
    from_programs = evidence.DCA_PROGRAMS
    references = (
        "No page of the programmer's guide could be consulted. The programs are public Perl, Python, C# and MATLAB "
        "drivers, among them Keysight's IQTools. The wording of the calibration's prompt is simlab's own."
    )

    headers = Setting("SYSTem:HEADer", reset=False)
    long_form = Setting("SYSTem:LONGform", reset=False)
    valid_flags = Setting("MEASure:SENDvalid", reset=False)
    limit_events = Setting("AEEN", parameter=_WORD, reset=0)
    window_y1 = Setting("HISTogram:WINDow:Y1Position", unit="V", limits=(-1e3, 1e3), reset=-1e3)
    window_y2 = Setting("HISTogram:WINDow:Y2Position", unit="V", limits=(-1e3, 1e3), reset=1e3)
    source = Setting("WAVeform:SOURce", choices=("CHANnel1", "HISTogram"), reset="CHAN1")
    format = Setting("WAVeform:FORMat", choices=("ASCii", "BYTE", "WORD", "LONG"), reset="ASC")
    channel_scale = at_tip("CHANnel<n>:SCALe", "scale")
    channel_range = at_tip("CHANnel<n>:RANGe", "scale", 8)
    channel_offset = at_tip("CHANnel<n>:OFFSet", "offset")
    channel_display = display_switch("CHANnel<n>:DISPlay")
    operation_enable = linked(
        "OPEE",
        _WORD,
        lambda s: s.status.operation.enable,
        lambda s, mask: setattr(s.status.operation, "enable", mask),
        summary="Choose the operation events that reach the status byte. Bit 9 is the acquisition limit.",
    )
    measurement_queries = measurement_commands(COMMON_MEASUREMENTS | {"DELTatime": ("delay", "Delta time")})
    histogram_statistics = histogram_queries(*HISTOGRAM_STATISTICS)
    clock = clock_queries("%d,%m,%Y", "%H,%M,%S")
    record_facts = queries(
        {"WAVeform:COUPling?": lambda _: "DC50", "WAVeform:COMPlete?": lambda _: 100}, "Of the record."
    )
    screen_settings = stored(
        {
            "DISPlay:CONNect": True,
            "DISPlay:GRATicule": "GRID|FRAMe",
            "DISPlay:GRATicule:INTensity": 50,
            "DISPlay:PERSistence": "MINimum|*",
            "DISPlay:PERSistence:WAVeform": "MINimum|*",
            "TRIGger:BRATe": (2.48832e9, "Hz"),
            "UEE": 0,
            "MTEE": 0,
            "LTEE": 0,
            "HISTogram:WINDow:BORDer": True,
            "HISTogram:SCALe:SIZE": 4.0,
            "MEASure:ANNotation": False,
            "MARKer:X1Y1source": "CHANnel1",
            "MARKer:X2Y2source": "CHANnel1",
            "SYSTem:DSP": "",
            "TIMebase:BRATe": (2.48832e9, "Hz"),
            "TIMebase:UNITs": "TIME|BITS",
        }
    )
    fixed_settings = only(
        {
            "SYSTem:MODE": "OSCilloscope",
            "ACQuire:LTESt": "ALL|INDividual",
            "ACQuire:COMPlete": 100,
            "ACQuire:EYELine": False,
            "ACQuire:SSCReen": "OFF",
            "CHANnel<n>:BANDwidth": "HIGH",
            "CHANnel<n>:FILTer": False,
            "CHANnel<n>:UNITs": "VOLT",
            "CHANnel<n>:UNITs:OFFSet": (0.0, "V"),
            "TIMebase:PRECision": False,
            "TRIGger:PLOCk": False,
            "TRIGger:GATed": False,
            "TRIGger:HYSTeresis": "NORMal",
            "TRIGger:ATTenuation": 1.0,
        }
    )
    screen_actions = accepted("DISPlay:LABel", "DISPlay:LABel:DALL", "DISPlay:SCOLor", "MARKer:STATe", "SYSTem:GTLocal")

    _autoscale_result = ""

    def echoes_headers(self) -> bool:
        return self.headers

    def is_verbose(self) -> bool:
        return self.long_form

    def sends_state(self) -> bool:
        return self.valid_flags

    def waveform_limit(self) -> int | None:
        unit, count = self.settings.get(("run until",), ("OFF", 0))
        return {"OFF": None, "WAV": count, "SAMP": sweeps_for(count, self.points)}[unit]

    def note_limit(self) -> None:
        super().note_limit()
        self.status.operation.event |= _LIMIT_REACHED * (self.limit_events & 1)

    def finish(self) -> None:
        """`*OPC` does not wait for a trigger."""
        with suppress(Waiting):
            self.settle()

    def poll(self) -> None:
        self.finish()
        super().poll()

    def windows(self) -> list[Window]:
        if self.histogram_mode == "OFF":
            return []
        x, y = (self.window_x1, self.window_x2), (self.window_y1, self.window_y2)
        return [Window.between(int(self.histogram_source[-1]), self.histogram_axis == "HOR", x, y)]

    @command("HISTogram:WINDow:DEFault")
    def _open_window(self) -> None:
        """Open the window to the whole screen."""
        for name in ("window_x1", "window_x2", "window_y1", "window_y2"):
            self.settings.pop((name,), None)

    @command("SYSTem:ERRor?", Choice("NUMBer", "STRing"), optional=1)
    def _next_error(self, form: str = "NUMB") -> str:
        """Take the oldest error from the queue: its number, or with `STRing` its text too."""
        return super()._next_error(form)

    @command("RUN", SOURCE, optional=1)
    def _run(self, _: str = "") -> None:
        """Acquire continuously, or until the limit of `:ACQuire:RUNTil`."""
        self.start()

    @command("STOP", SOURCE, optional=1)
    def _stop(self, _: str = "") -> None:
        """Keep the records on the screen."""
        self.halt()

    @command("SINGle")
    def _single(self) -> None:
        """Acquire one whole record, and stop."""
        self.single()

    @command("DIGitize", *[SOURCE] * 4, optional=4)
    def _digitize(self, *sources: str) -> None:
        """Clear the screen, acquire one whole record of these or all displayed channels, and stop."""
        self.clear_display()
        self.single(channels := [int(source[-1]) for source in sources])
        for channel in channels:
            self.displayed[channel] = True

    @command("CDISplay", SOURCE, optional=1)
    def _clear(self, _: str = "") -> None:
        """Erase the records, the statistics and the histogram."""
        self.clear_display()

    @command("VIEW", Choice("CHANnel1", "HISTogram"))
    def _view(self, source: str, on: bool = True) -> None:
        """Turn a channel or the histogram on."""
        if source == "HIST":
            self.histogram_mode = "WAV" if on else "OFF"
        else:
            self.displayed[int(source[-1])] = on

    @command("BLANk", Choice("CHANnel1", "HISTogram"))
    def _blank(self, source: str) -> None:
        """Turn a channel or the histogram off."""
        self._view(source, on=False)

    @command("AUToscale", Number("Hz"), optional=1)
    def _autoscale(self, _: float = 0.0) -> None:
        """Fit the channels that have a signal. If no edge is on the screen, show two periods."""
        self._autoscale_result = self.fit_screen()

    @command("AUToscale?")
    def _autoscaled(self) -> str:
        """Empty if the last autoscale worked, or else why not."""
        return self._autoscale_result

    @command(
        "ACQuire:RUNTil",
        Choice("OFF", "WAVeforms", "SAMples", "SAMPles"),
        Number(limits=(1, 2**31 - 1), integer=True),
        SOURCE,
        optional=2,
    )
    def _run_until(self, unit: str, count: int = 0, _: str = "") -> None:
        """After how many sweeps or samples a run stops."""
        if unit != "OFF" and not count:
            raise ScpiError(Code.MISSING_PARAMETER)
        self.settings["run until",] = "SAMP" if unit == "SAM" else str(unit), count

    @command("ACQuire:RUNTil?")
    def _runs_until(self) -> str:
        unit, count = self.settings.get(("run until",), ("OFF", 0))
        return "OFF" if unit == "OFF" else f"{unit},{count}"

    @command("ALER?")
    def _limit_event(self) -> int:
        """1 if a run has reached its limit since this was last asked."""
        self.finish()
        reached, self.limit_reached = self.limit_reached, False
        return int(reached)

    @command("OPER?")
    def _operation_events(self) -> int:
        """Read and clear the operation events."""
        self.finish()
        return self.status.operation.take()

    @command("TER?")
    def _trigger_event(self) -> int:
        """1 if the trigger fires."""
        try:
            self._trigger_at(self.site.now)
        except Waiting:
            return 0
        return 1

    @command("CHANnel<n>:PROBe", Number(limits=(-80, 1000)), Choice("RATio", "DECibel"), optional=1, suffixes=CHANNELS)
    @command("CHANnel<n>:UNITs:ATTenuation", Number(limits=(1e-4, 1000)), suffixes=CHANNELS)
    def _attenuate(self, channel: int, amount: float, unit: str = "RAT") -> None:
        """The factor of an external attenuator. The input stays as it is."""
        if not 1e-4 <= (factor := 10 ** (amount / 20) if unit == "DEC" else amount) <= 1e4:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, "expected a ratio of 0.0001 to 1000, or -80 to 80 dB")
        self.settings["attenuation", channel] = factor

    @command("CHANnel<n>:PROBe?", suffixes=CHANNELS)
    def _probe(self, channel: int) -> Reply:
        return self.listed(self.attenuation(channel), Keyword("RATio"))

    @command("CHANnel<n>:UNITs:ATTenuation?", suffixes=CHANNELS)
    def _attenuation(self, channel: int) -> float:
        return self.attenuation(channel)

    @command("ACQuire:POINts", Raw(_POINTS))
    def _set_points(self, points: Argument) -> None:
        """A number, or AUTO for 1350."""
        automatic = isinstance(points, str) and points.upper() == "AUTO"
        self.points = 1350 if automatic else int(_POINTS.parse(points, self))

    @command("TIMebase:POSition", Number("s", lambda s: (s.minimum_delay, 10.0)), Choice("TRIGger"), optional=1)
    def _set_position(self, position: float, _: str = "") -> None:
        """The delay from the trigger to the reference."""
        self.position = position

    def _bins(self) -> tuple[float, float, Floats]:
        if self.format not in ("LONG", "ASC"):
            raise ScpiError(Code.SETTINGS_CONFLICT, "a histogram is sent in the format LONG or ASCii")
        return self.histogram(next(iter(self.windows()), None)).bars(_MOST_BINS)

    def preamble_fields(self) -> list[Reply]:
        if self.source != "HIST":
            self._refuse_long()
            return super().preamble_fields()
        (first, width, hits), horizontal = self._bins(), self.histogram_axis == "HOR"
        scaling = (
            3 * (self.format == "LONG"),
            4 if horizontal else 3,
            hits.size,
            1,
            width,
            first + width / 2,
            0,
            1.0,
            0.0,
            0,
        )
        screen = 2, width * hits.size, first, float(hits.max(initial=0.0)), 0.0
        return [*scaling, *screen, *['""'] * 4, 2, 100, 2 if horizontal else 1, 6, 0.0, 0.0]

    def _refuse_long(self) -> None:
        if self.format == "LONG":
            raise ScpiError(Code.SETTINGS_CONFLICT, "the format LONG is for the histogram")

    @command("WAVeform:DATA?")
    def data(self) -> bytes:
        """Volts as text or codes in a block, or the hits in the histogram's bins. Stop the run first."""
        if self.source != "HIST":
            self._refuse_long()
            return super().data()
        hits = np.rint(self._bins()[2]).astype(f"{'>' if self.byte_order == 'MSBF' else '<'}i4")
        return block(hits.tobytes()) if self.format == "LONG" else self.listed(*hits.tolist())

    @command("WAVeform:TYPE?")
    def _type(self) -> str:
        """RAW, AVER, or VHIS or HHIS for a histogram."""
        return {1: "RAW", 2: "AVER", 3: "VHIS", 4: "HHIS"}[int(self.preamble_fields()[1])]

    @command("WAVeform:PREamble?")
    def preamble(self) -> bytes:
        """The 25 fields that scale the data."""
        return self.listed(*self.preamble_fields())

    @command("WAVeform:BANDpass?")
    def _passband(self) -> bytes:
        """The highest and lowest frequency of the source."""
        return self.listed(*self.preamble_fields()[-2:])

    @command("MEASure:TEDGe?", Choice("UPPer", "MIDDle", "LOWer"), OCCURRENCE, SOURCE, optional=1)
    def _edge_time(self, threshold: str, occurrence: int, *source: str) -> Reply:
        """When the n-th rising (+n) or falling (-n) edge passes a threshold."""
        edge = signed_edge(occurrence, THRESHOLDS.index(threshold))
        return self.result(self.chosen("edge", source, edges=(edge, edge)))

    @command("MEASure:TVOLt?", Number("V"), OCCURRENCE, SOURCE, optional=1)
    def _crossing_time(self, volts: float, occurrence: int, *source: str) -> Reply:
        """When the signal passes a voltage for the n-th time, upwards (+n) or downwards (-n)."""
        return self.result(self.chosen("crossing", source, edges=(signed_edge(occurrence),) * 2, at=volts))

    @command("MEASure:VTIMe?", Number("s"), SOURCE, optional=1)
    def _volts_at(self, instant: float, *source: str) -> Reply:
        """The voltage at an instant."""
        return self.result(self.chosen("level", source, at=instant))

    @command("DISPlay:DATA?", _IMAGE, Raw(), Raw(), optional=2)
    def _screen_image(self, kind: str, *options: Argument) -> bytes:
        """The graticule and the traces. PCX, EPS and PS come as PNG."""
        return block(self.screenshot(kind, any(str(word).upper().startswith("MON") for word in options)))

    @command("DISK:SIMage", Text(), Raw(), Raw(), optional=2)
    def _save_image(self, name: str, *_: Argument) -> None:
        """Save the screen on the instrument's disk, in the format of the name's ending."""
        self.save_file(name, self.screenshot(name.rpartition(".")[2]))

    @command("DISK:BFILe?", Text())
    def _send_file(self, name: str) -> bytes:
        """A file that was saved before."""
        return block(self.read_file(name))

    @command("STORe:SETup", _REGISTER)
    def _store_set_up(self, register: int) -> None:
        """The same as `*SAV`."""
        self._save(register)

    @command("RECall:SETup", _REGISTER)
    def _recall_set_up(self, register: int) -> None:
        """The same as `*RCL`."""
        self._recall(register)

    @command("MODel?", Choice("FRAMe", "LMODule", "RMODule"))
    def _model(self, part: str) -> str:
        """Of the mainframe or a module."""
        return self.product if part == "FRAM" else self._of_module(part, 0)

    @command("SERial?", Choice("FRAMe", "LMODule", "RMODule"))
    def _serial_number(self, part: str) -> str:
        """Of the mainframe or a module."""
        return quoted(self.serial if part == "FRAM" else self._of_module(part, 1))

    def _of_module(self, module: str, field: int) -> str:
        channel = _MODULES[module][0]
        head = self._fitted(channel) if channel in self.channels else None
        return (head.spec.model.upper(), head.serial)[field] if head else "Not Present"

    @command("CALibrate:MODule:VERTical", _MODULE)
    def _calibrate_module(self, module: str) -> None:
        """Start the calibration of gain and offset, which should follow the warm-up."""
        self.begin_calibration(_MODULES.get(module) or (int(module[-1]),))

    @command("CALibrate:SLOT<n>:STARt", suffixes=CHANNELS)
    def _calibrate_slot(self, slot: int) -> None:
        """The same, by the number of a channel of the module."""
        self.begin_calibration(_MODULES["LMOD" if slot < 3 else "RMOD"])

    @command("CALibrate:MODule:STATus?", _MODULE)
    def _module_status(self, module: str) -> str:
        """CALIBRATED or UNCALIBRATED."""
        return self.calibration_status((_MODULES.get(module) or (int(module[-1]),))[0])

    @command("CALibrate:STATus?")
    def _calibration_flags(self) -> bytes:
        """1 for the mainframe, and then whether each of four channels has been calibrated."""
        return self.listed(1, *(channel in self.calibrated for channel in CHANNELS))

    @command("CALibrate:RECommend?", SOURCE, optional=1)
    def _recommended(self, source: str = "CHAN1") -> bytes:
        """Flags for the mainframe and the module. The third is 1 until the channel has been calibrated."""
        return self.listed(0, 0, int(source[-1]) not in self.calibrated, 0, 0, 0, 0)
