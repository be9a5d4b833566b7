"""The Tektronix TDS8000, CSA8000 and DSA8000 series."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from simlab.devices.sampling_scopes.dialects import evidence
from simlab.devices.sampling_scopes.dialects.base import CHANNELS, SamplingDialect, at_tip
from simlab.devices.scope_parts.channels import display_switch
from simlab.devices.scope_parts.histogram import Histogram
from simlab.devices.scope_parts.makers.tek_histogram import TekHistogram
from simlab.devices.scope_parts.makers.tek_measure import COMMON_TYPES, TekMeasure, slot_settings
from simlab.devices.scope_parts.makers.tek_transfer import TekTransfer, prefixed
from simlab.devices.scope_parts.makers.tektronix import CHANNEL, RunState, branch_query
from simlab.devices.scope_parts.measurements import Definition
from simlab.devices.scope_parts.record import Record, Screen
from simlab.physics.signals import Crossing, Signal
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.declarations import linked, only, queries, stored
from simlab.scpi.errors import Waiting
from simlab.scpi.parameters import Boolean, Choice, Keyword, Number, Reply, Text, quoted

RECORD_LENGTHS = (20, 50, 100, 250, 500, 1000, 2000, 4000, 8000, 16000)

_CONVERTER_RANGE = 1.0  # V, about the middle of the screen
_VOLTS_PER_CODE = 2.0**-30
_OVER_RANGE = 2**31 - 1
_MAIN = Choice("MAIn")
_PERCENT, _VOLTS = Number(limits=(0, 100)), Number("V")
_SOURCE, _LEVEL = "MEASUrement:MEAS<n>:SOUrce", "MEASUrement:MEAS<n>:REFLevel"
_PREAMBLE = (
    *("BIT_Nr", "BN_Fmt", "BYT_Nr", "BYT_Or", "ENCdg", "NR_Pt", "PT_Fmt", "XINcr", "XMUlt", "XOFf", "XUNit", "XZEro"),
    *("YMUlt", "YOFf", "YSCAle", "YUNit", "YZEro", "WFId", "WFMTYPe"),
)
_HISTOGRAM: dict[str, Callable[[Histogram], float]] = {
    "HITS": lambda h: int(h.total),
    "MEAN": lambda h: h.mean,
    "MEDIan": lambda h: h.median,
    "PEAKHits": lambda h: int(h.peak_hits),
    "PKTOPK": lambda h: h.width,
    "SIGMA1": lambda h: h.within(1),
    "SIGMA2": lambda h: h.within(2),
    "SIGMA3": lambda h: h.within(3),
    "STDdev": lambda h: h.deviation,
    "WAVeforms": lambda h: h.sweeps,
}


def _slot_fields() -> dict[str, tuple[str, Any]]:
    fields: dict[str, tuple[str, Any]] = {f"{_SOURCE}2:WFM": ("second_source", CHANNEL)}
    fields[f"{_SOURCE}2:EDGE:SLOPe"] = "second_edge", Choice("RISe", "FALL")
    for one in ("", "1"):
        fields |= {
            f"{_SOURCE}{one}:WFM": ("source", CHANNEL),
            f"{_SOURCE}{one}:EDGE:SLOPe": ("edge", Choice("RISe", "FALL")),
            f"{_SOURCE}{one}:HILow:METHod": ("level_method", Choice("AUTO", "MODE", "MINMax", "MEAN")),
            f"{_SOURCE}{one}:GATing:STATE": ("gated", Boolean()),
            f"{_SOURCE}{one}:GATE1:PCTPos": ("first_gate", _PERCENT),
            f"{_SOURCE}{one}:GATE2:PCTPos": ("second_gate", _PERCENT),
            f"{_LEVEL}{one}:METHod": ("reference_method", Choice("RELative", "ABSolute")),
        }
        for level in ("HIGH", "MID", "LOW"):
            fields[f"{_LEVEL}{one}:RELative:{level}"] = f"{level.lower()}_percent", _PERCENT
            fields[f"{_LEVEL}{one}:ABSolute:{level}"] = f"{level.lower()}_volts", _VOLTS
    return fields


def _of_histogram(statistic: Callable[[Histogram], float]) -> Callable[["Tek8000"], float]:
    return lambda scope: statistic(scope.histogram(next(iter(scope.windows()), None)))


class Tek8000(TekMeasure, TekHistogram, TekTransfer, SamplingDialect):
    """The TDS8000, CSA8000 and DSA8000 series of sampling oscilloscopes, on the main timebase.

    The screen has ten divisions each way. Samples beyond it are valid as far as the converter reaches, 0.5 V either
    side of its middle. Volts are `YSCAle` times a 32-bit code. A number out of range becomes the nearest valid one,
    with no event. The trigger is external after a reset, since the internal clock is not simulated. Nor are the
    measurements of jitter and noise, which a histogram gives.
    """

    product, firmware = "DSA8300", "CF:91.1CT FV:6.3.1.3"
    real_form, divisions, relative_word = "%.10E", 10, "RELative"
    learnt_first = ("CH<n>:EXTAtten", "HORizontal")
    not_learnt = (
        *("ACQuire:STATE", "HEADer", "HDR", "VERBose", "DESE", "WFMOutpre", "HIStogram:BOX?", "HORizontal:MAIn:RESol"),
        *(f"{_SOURCE}:", f"{_LEVEL}:"),
    )
    not_simulated: ClassVar = {
        "MATH": "waveform mathematics",
        "REF": "reference waveforms",
        "MASK": "mask tests",
        "TDR": "time-domain reflectometry",
        "WFMDB": "waveform databases",
        "PHAseref": "the phase reference module",
        "CURSor": "cursors",
        "HORizontal:MAG": "magnified timebases",
        "HORizontal:FRAMescan": "FrameScan",
        "TRIGger:PATTern": "pattern synchronisation",
        "CH:WLENgth": "optical channels",
        "CH:FILTer": "optical channels",
        "TRIGger:INTRate": "the internal clock",
        "COMPensate:MAInframe": "the mainframe's compensation",
        "SAVe": "set-up and waveform files",
        "WFMInpre": "sending waveforms to the instrument",
    }
    from_manual, from_programs = evidence.TEK_8000_MANUAL, evidence.TEK_8000_PROGRAMS
    references = (
        "The manual is Tektronix's DSA/CSA/TDS8X00/B and DSA8300 Programmer Manual: its pages on data formats, high "
        "and low levels and reference levels. The programs are lightlab's and LabRAD's DSA8300 drivers, and other "
        "public code."
    )
    types: ClassVar = COMMON_TYPES

    acquisition = Setting("ACQuire:MODe", choices=("SAMple", "AVERage"), reset="SAM")
    count = Setting("ACQuire:NUMAVg", limits=(2, 4096), reset=16)
    stop_mode = Setting("ACQuire:STOPAfter:MODe", choices=("RUNSTop", "CONDition"), reset="RUNST")
    stop_condition = Setting(
        "ACQuire:STOPAfter:CONDition", choices=("ACQWfms", "AVGComp", "HISTWaveform"), reset="ACQW"
    )
    stop_count = Setting("ACQuire:STOPAfter:COUNt", limits=(1, 2**31 - 1), reset=1)
    time_scale = Setting("HORizontal:MAIn:SCAle", unit="s", limits=(1e-12, 1.0), reset=200e-12)
    position = Setting("HORizontal:MAIn:POSition", unit="s", limits=lambda s: (s.minimum_delay, 10.0), reset=24e-9)
    reference_point = Setting("HORizontal:MAIn:REFPoint", limits=(0, 100), reset=0.0)
    trace_position = SuffixedSetting("CH<n>:POSition", suffixes=CHANNELS, limits=(-5, 5), reset=0.0)
    trigger_level = Setting("TRIGger:LEVel", unit="V", limits=(-1, 1), reset=0.28)
    trigger_mode = Setting("TRIGger:MODe", choices=("NORMal", "AUTO"), reset="NORM")
    image_format = Setting("HARDCopy:FORMat", choices=("BMP", "PNG", "JPEG", "TIFF"), reset="BMP")
    image_name = Setting("HARDCopy:FILEName", parameter=Text(), reset="screen.bmp")

    channel_scale, channel_offset = at_tip("CH<n>:SCAle", "scale"), at_tip("CH<n>:OFFSet", "offset")
    channel_display = display_switch("SELect:CH<n>")
    external_attenuation = linked(
        "CH<n>:EXTAtten:VALue",
        Number(limits=(1e-4, 1e4)),
        lambda s, n: s.attenuation(n),
        lambda s, n, factor: s.settings.__setitem__(("attenuation", n), factor),
        suffixes=CHANNELS,
        summary="The factor of an external attenuator.",
    )
    record_length = linked(
        "HORizontal:MAIn:RECordlength",
        Number(limits=(20, 16000), integer=True),
        lambda s: s.points,
        lambda s, points: s.settings.__setitem__(
            ("points",), min(RECORD_LENGTHS, key=lambda length: abs(length - points))
        ),
        summary=f"The nearest of {', '.join(map(str, RECORD_LENGTHS))}.",
    )
    trigger_input = linked(
        "TRIGger:SOUrce",
        Choice("EXTDirect", "FREerun"),
        lambda s: Keyword("FREerun" if s.trigger_source == "FRUN" else "EXTDirect"),
        lambda s, source: setattr(s, "trigger_source", "FRUN" if source == "FRE" else "FPAN"),
        summary="The internal clock, the prescaler and clock recovery are not simulated.",
    )
    trigger_edge = linked(
        "TRIGger:SLOpe",
        Choice("RISe", "FALL"),
        lambda s: Keyword("RISe" if s.trigger_slope == "POS" else "FALL"),
        lambda s, slope: setattr(s, "trigger_slope", "POS" if slope == "RIS" else "NEG"),
    )
    run_state = linked(
        "ACQuire:STATE",
        RunState(),
        lambda s: s.still_running(),
        lambda s, on: s.start() if on else s.halt(),
        summary="Run or stop. With a condition a run stops by itself, and `*OPC?` waits for that.",
    )
    slot_fields = slot_settings({"MEASUrement:MEAS<n>:TYPe": ("type", Choice(*COMMON_TYPES)), **_slot_fields()})
    histogram_statistics = queries(
        {f"HIStogram:STATistics:{mnemonic}?": _of_histogram(one) for mnemonic, one in _HISTOGRAM.items()},
        "Of the histogram.",
    )
    preamble_fields_of_8000 = queries(
        {
            "WFMOutpre:XMUlt?": lambda s: s.transferred_screen().duration / 10,
            "WFMOutpre:XOFf?": lambda _: 0.0,
            "WFMOutpre:YMUlt?": lambda s: s.scale[s.data_channels()[0]] * s.attenuation(s.data_channels()[0]),
            "WFMOutpre:YSCAle?": lambda s: s.scaling()[0],
            "WFMOutpre:WFMTYPe?": lambda _: Keyword("VECtor"),
        },
        "A field of the preamble. `YMUlt` is the scale on the screen, and `YSCAle` that of the data.",
    )
    progress = queries(
        {
            "ACQuire:CURRentcount:ACQWfms?": lambda s: s.acquired(),
            "ACQuire:CURRentcount:HISTWfms?": lambda s: s.acquired() * bool(s.windows()),
            "ACQuire:CURRentcount:HISTHits?": _of_histogram(_HISTOGRAM["HITS"]),
            "HORizontal:MAIn:RESolution?": lambda s: s.screen(1).interval,
            "HORizontal:MAIn:TOFPoint?": lambda s: s.screen(1).start,
            "HORizontal:MAIn:TOLPoint?": lambda s: float(s.screen(1).times[-1]),
        },
        "Of the acquisition.",
    )
    whole_preamble = branch_query("WFMOutpre?", *_PREAMBLE)
    whole_histogram = branch_query("HIStogram:STATistics?", *_HISTOGRAM)
    screen_settings = stored(
        {
            "MEASUrement:STATIstics:ENABle": False,
            "MEASUrement:ANNOtations:STATE": False,
            "HIStogram:DISplay": True,
            "HIStogram:TYPe": "LINEAr|LOG",
            "HIStogram:SIZe": 2.0,
            "HORizontal:BITS:BITRate": (2.48832e9, "Hz"),
            "HORizontal:UNIts": "S|BITS",
            "HORizontal:DISPlayscale:SEConds": "PERDivision|PERScreen",
            "DISplay:STYle": "NORMal|*",
            "DISplay:PERSistence": (0.0, "s"),
            "DISplay:SHOWVector": True,
            "DISplay:GRAticule:STYle": "FULl|*",
            "SELect:CONTROl": "CH1|*",
            "CH<n>:WFMLabel": "",
            "TRIGger:HOLDoff": (5e-6, "s"),
            "TRIGger:METAReject": False,
            "HARDCopy:INKSaver": False,
        }
    )
    fixed_settings = only(
        {
            "ACQuire:STOPAfter:ACTion": "NONe",
            "HORizontal:MAIn:VIEW": True,
            "TRIGger:HIFreq": False,
            "CH<n>:DESKew": (0.0, "s"),
            "CH<n>:DELay": (0.0, "s"),
            "CH<n>:EXTAtten:MODe": "LINear",
            "CH<n>:UNIts": "VOLT",
            f"{_SOURCE}1:SIGType": "PULse",
            f"{_SOURCE}1:WFMDB:STATE": False,
            "HIStogram:WFMDB:STATE": False,
        },
        range(1, 9),
    )

    _compensation = "PASS"

    @property
    def points(self) -> int:  # type: ignore[override]
        return self.settings.get(("points",), 500)  # type: ignore[no-any-return]

    @property
    def averaging(self) -> bool:  # type: ignore[override]
        return self.acquisition == "AVER"

    def screen(self, channel: int) -> Screen:
        duration, scale = 10 * self.time_scale, self.scale[channel]
        start = max(self.position - duration * self.reference_point / 100, self.minimum_delay)
        centre = self.offset[channel] - self.trace_position[channel] * scale
        return Screen(start, duration, self.points, centre, self.divisions * scale, self.count * self.averaging)

    def centre_on(self, channel: int, volts: float) -> None:
        self.offset[channel], self.trace_position[channel] = volts, 0.0

    def as_measured(self, channel: int, record: Record) -> Record:
        reach = replace(record.screen, height=_CONVERTER_RANGE * (1 - 1e-9))
        return super().as_measured(channel, Record(reach, record.volts, record.acquired))

    def _trigger_at(self, time: float) -> tuple[Signal | None, Crossing]:
        try:
            return super()._trigger_at(time)
        except Waiting:
            if self.trigger_mode == "AUTO":
                return None, Crossing(0.0, math.inf)
            raise

    def waveform_limit(self) -> int | None:
        if self.stop_mode != "COND":
            return None
        return self.averages if self.stop_condition == "AVGC" else self.stop_count

    def finish(self) -> None:
        self.settle()

    def still_running(self) -> bool:
        with suppress(Waiting):
            self.settle()
        return self.running

    def acquired(self) -> int:
        with suppress(Waiting):
            self.update(self._shown())
        return self.waveform_count

    def slot_definition(self, number: int) -> Definition:
        slot, screen = self.slot(number), self.screen(1)
        first, last = sorted(
            screen.start + screen.duration * gate / 100 for gate in (slot.first_gate, slot.second_gate)
        )
        return slot.definition((first, last) if slot.gated else Definition.gate)

    def whole_screen(self, channel: int) -> Screen:
        return self.description(channel)[0]

    def byte_count(self) -> int:
        return 4

    def scaling(self) -> tuple[float, float, float]:
        return (
            1.0 if self.number_format == "FP" else _VOLTS_PER_CODE * self.attenuation(self.data_channels()[0]),
            0.0,
            0.0,
        )

    def codes(self, channel: int) -> np.ndarray:
        record = self.record(channel)
        high, low = record.volts > record.screen.top, record.volts < record.screen.bottom
        if self.number_format == "FP":
            return np.select([high, low], [math.inf, -math.inf], record.volts)
        codes = np.rint(record.volts / (_VOLTS_PER_CODE * self.attenuation(channel)))
        codes[high], codes[low] = _OVER_RANGE, -_OVER_RANGE
        return codes

    def waveform_id(self, channel: int) -> str:
        screen = self.whole_screen(channel)
        volts, seconds = prefixed(screen.height / self.divisions, "V"), prefixed(screen.duration / 10, "s")
        return f"C{channel}, {volts}/div, {seconds}/div, {screen.points} points"

    @command("ACQuire:DATA:CLEar")
    def _clear(self) -> None:
        """Erase the records, the statistics and the histogram."""
        self.clear_display()

    @command("MEASUrement:MEAS<n>:STATIstics:CLEar", suffixes=range(1, 9))
    @command("MEASUrement:STATIstics:CLEar")
    def _clear_measurement_statistics(self, _: int = 0) -> None:
        """Start the statistics of every measurement again."""
        self.tallies.clear()

    @command("MEASUrement:MEAS<n>:PK2Pk?", suffixes=range(1, 9))
    def _spread(self, number: int) -> float:
        """The largest result less the smallest."""
        measurement = self.measurement(number)
        assert measurement
        return (tally := self.tally(measurement)).maximum - tally.minimum

    @command(f"{_SOURCE}:WFM", CHANNEL, _MAIN, optional=1, suffixes=range(1, 9))
    @command(f"{_SOURCE}1:WFM", CHANNEL, _MAIN, optional=1, suffixes=range(1, 9))
    def _measure_on(self, number: int, source: str, _: str = "") -> None:
        """The channel, on the main timebase."""
        self.settings["slot", number] = replace(self.slot(number), source=source)

    @command("HIStogram:SOUrce", Choice("CH1", "1", "2", "3", "4"), _MAIN, optional=1)
    def _histogram_on(self, source: str, _: str = "") -> None:
        """The channel, on the main timebase."""
        self.box_source = source

    @command("HIStogram:DATa?")
    def _histogram_bins(self) -> bytes:
        """The hits in 500 bins, from left to right or from the top down."""
        screen = self.visible(int(self.box_source[-1]))
        span = (screen.start, screen.start + screen.duration) if self.box_axis == "HOR" else (screen.top, screen.bottom)
        return self.listed(*self.histogram(next(iter(self.windows()), None)).counts(*span, 500))

    @command("CH<n>:BANdwidth?", suffixes=CHANNELS)
    def _bandwidth(self, channel: int) -> float:
        """The head's, as its data sheet has it."""
        return self.head(channel).spec.figures["bandwidth"].value

    @command("TRIGger:STATE?")
    def _trigger_state(self) -> Reply:
        """TRIGGER, AUTO, READY or, once it has stopped, SAVE."""
        if not self.still_running():
            return Keyword("SAVe")
        try:
            return Keyword("TRIGger" if self._trigger_at(self.site.now)[0] else "AUTO")
        except Waiting:
            return Keyword("REAdy")

    @command("TRIGger:SETLevel")
    def _set_level(self) -> None:
        """Put the level in the middle of the trigger signal."""
        self.fit_trigger()

    @command("AUTOSet", Choice("EXECute"))
    def _autoset(self, _: str) -> None:
        """Fit the channels that have a signal. If no edge is on the screen, show two periods."""
        self.fit_screen(self.autoset_vertical, self.autoset_horizontal)

    autoset_vertical = Setting("AUTOSet:VERTical", reset=True)
    autoset_horizontal = Setting("AUTOSet:HORizontal", reset=True)
    autoset_choices = only({"AUTOSet:TYPe": "EDGe|PERiod", "AUTOSet:TRIGger": True})

    @command("COMPensate:CH<n>", suffixes=CHANNELS)
    @command("COMPensate:ALLModules")
    @command("COMPensate")
    def _compensate(self, *channel: int) -> None:
        """Calibrate gain and offset, which takes a minute for each channel. It fails if an input has a signal."""
        self._compensation = "PASS" if self.calibrate_channels(channel or self.channels) else "FAIL"

    @command("COMPensate:RESults?")
    def _compensation_result(self) -> str:
        """PASS or FAIL."""
        return self._compensation

    @command("COMPensate:STATus:CH<n>?", suffixes=CHANNELS)
    def _compensation_status(self, channel: int) -> str:
        """PASS, or COMPREQ until the channel has been compensated."""
        return Keyword("PASS" if channel in self.calibrated else "COMPReq")

    @command("SYSTem:PROPerties:CH<n>:MODElnum?", suffixes=CHANNELS)
    def _module(self, channel: int) -> str:
        """The head's model."""
        return quoted(self.head(channel).spec.model.upper())

    @command("SYSTem:PROPerties:CH<n>:SERialnum?", suffixes=CHANNELS)
    def _module_serial(self, channel: int) -> str:
        """The head's serial number."""
        return quoted(self.head(channel).serial)

    @command("HARDCopy", Choice("STARt"), optional=1)
    @command("EXPort", Choice("STARt"), optional=1)
    def _save_image(self, _: str = "") -> None:
        """Save the screen on the instrument's disk, under `HARDCopy:FILEName`."""
        self.save_file(self.image_name, self.screenshot(self.image_format))
