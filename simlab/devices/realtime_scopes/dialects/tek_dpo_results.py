"""What a Tektronix real-time oscilloscope gives out: waveforms, measurements, cursors, the histogram and images."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from simlab.devices.realtime_scopes.dialects.base import SourceLevels, refined
from simlab.devices.realtime_scopes.front_end import WIDTH
from simlab.devices.scope_parts.histogram import Histogram
from simlab.devices.scope_parts.makers.tek_histogram import TekHistogram
from simlab.devices.scope_parts.makers.tek_measure import (
    COMMON_TYPES,
    IMMEDIATE,
    SLOTS,
    Slot,
    TekMeasure,
    slot_settings,
)
from simlab.devices.scope_parts.makers.tek_transfer import TekTransfer, preamble_queries, prefixed
from simlab.devices.scope_parts.makers.tektronix import CHANNEL, Joined, branch_query
from simlab.devices.scope_parts.measurements import Definition
from simlab.devices.scope_parts.record import Record, Screen
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import accepted, linked, only, queries, stored
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Choice, Keyword, Number, Text

_LEVELS = 9  # the slot that holds the reference levels, which all measurements share
_HISTOGRAM_BINS = {"VERT": 256, "VER": 256, "HOR": 1000}
_MODE_NAMES = {"SAM": "Sample", "PEAK": "Pk Detect", "HIR": "Hi Res", "AVE": "Average"}
_OUTPUT_PREAMBLE = (
    *("BYT_Nr", "BIT_Nr", "ENCdg", "BN_Fmt", "BYT_Or", "WFId", "NR_Pt", "PT_Fmt", "XUNit", "XINcr", "XZEro", "PT_Off"),
    *("YUNit", "YMUlt", "YOFf", "YZEro"),
)
_TDS_PREAMBLE = (
    *("BYT_Nr", "BIT_Nr", "ENCdg", "BN_Fmt", "BYT_Or", "NR_Pt", "WFId", "PT_Fmt", "XINcr", "PT_Off", "XZEro", "XUNit"),
    *("YMUlt", "YZEro", "YOFf", "YUNit"),
)
_TYPES = COMMON_TYPES | {
    "AMPlitude": "amplitude",
    "PK2pk": "peak to peak",
    "TOVershoot": "total overshoot",
    "PEDGECount": "rising edges",
    "NEDGECount": "falling edges",
    "PPULSECount": "positive pulses",
    "NPULSECount": "negative pulses",
    # As the 4, 5 and 6 Series MSO name them
    "RISETIME": "rise time",
    "FALLTIME": "fall time",
    "TOP": "top",
    "BASE": "base",
}
_HISTOGRAM_TYPES: dict[str, Callable[[Histogram], float]] = {
    "HITS": lambda h: h.total,
    "PEAKHits": lambda h: h.peak_hits,
    "MEDian": lambda h: h.median,
    "STDdev": lambda h: h.deviation,
    "WAVEFORMS": lambda h: float(h.sweeps),
    "SIGMA1": lambda h: h.within(1),
    "SIGMA2": lambda h: h.within(2),
    "SIGMA3": lambda h: h.within(3),
    "MEAN": lambda h: h.mean,
    "MAXimum": lambda h: h.maximum,
    "MINImum": lambda h: h.minimum,
    "PK2Pk": lambda h: h.width,
}
_SLOT_NAME = Choice(*(f"MEAS{number}" for number in SLOTS))
_TYPE, _EDGE = Choice(*(_TYPES | _HISTOGRAM_TYPES)), Choice("RISe", "FALL")


def _slot_fields(root: str) -> dict[str, tuple[str, Any]]:
    return {
        f"{root}:TYPe": ("type", _TYPE),
        f"{root}:SOUrce": ("source", Choice("CH1", "HIStogram")),
        f"{root}:SOUrce1": ("source", Choice("CH1", "HIStogram")),
        f"{root}:SOUrce2": ("second_source", CHANNEL),
        f"{root}:DELay:EDGE": ("edge", _EDGE),
        f"{root}:DELay:EDGE1": ("edge", _EDGE),
        f"{root}:DELay:EDGE2": ("second_edge", _EDGE),
    }


def _level_fields() -> dict[str, tuple[str, Any]]:
    root = "MEASUrement:REFLevel"
    fields: dict[str, tuple[str, Any]] = {
        "MEASUrement:METHod": ("level_method", Choice("AUTO", "Auto", "HIStogram", "MINMax", "MEAN")),
        f"{root}:METHod": ("reference_method", Choice("PERCent", "ABSolute")),
    }
    for level in ("HIGH", "MID", "MID1", "LOW"):
        fields[f"{root}:PERCent:{level}"] = f"{level.lower().rstrip('1')}_percent", Number(limits=(0, 100))
        fields[f"{root}:ABSolute:{level}"] = f"{level.lower().rstrip('1')}_volts", Number("V")
    return fields


def _word_size(root: str, node: str, bits: int) -> Any:
    return linked(
        f"{root}:{node}",
        Number(limits=(bits, 2 * bits), integer=True),
        lambda s: bits * s.width,
        lambda s, size: setattr(s, "width", round(size / bits)),
        summary="The same as `DATa:WIDth`.",
    )


def _of_source(name: str) -> Callable[[Any, int], Any]:
    def field(scope: Any, channel: int) -> Any:
        if channel != scope.data_channels()[0]:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"CH{channel} is not the source: use DATa:SOUrce")
        return scope.ask_itself(f"WFMPre:{name}")

    return field


class TekDpoResults(TekMeasure, TekHistogram, TekTransfer, SourceLevels):
    """Measurements are made on the part of the record that is on the screen, unless their gating says otherwise."""

    types: ClassVar = _TYPES
    histogram_types: ClassVar = _HISTOGRAM_TYPES
    number_formats = ("RI", "RP")
    no_measurement = "9.9100E+37"

    width = Setting("DATa:WIDth", limits=(1, 2), reset=1)
    encoding = Setting("WFMOutpre:ENCdg", choices=("BINary", "ASCii"), reset="BIN", also={"WFMPre:ENCdg": 1})
    number_format = Setting("WFMOutpre:BN_Fmt", choices=number_formats, reset="RI", also={"WFMPre:BN_Fmt": 1})
    first_byte = Setting("WFMOutpre:BYT_Or", choices=("MSB", "LSB"), reset="MSB", also={"WFMPre:BYT_Or": 1})
    gating = Setting("MEASUrement:GATing", choices=("SCREen", "OFF", "CURSor"), reset="SCRE")
    box_axis = Setting("HIStogram:MODe", choices=("OFF", "VERTical", "HORizontal"), reset="OFF")
    box_enabled = Setting("HIStogram:STATE", reset=True)
    cursor_function = Setting("CURSor:FUNCtion", choices=("OFF", "WAVEform", "SCREEN", "VBArs", "HBArs"), reset="OFF")
    cursor_source = Setting("CURSor:SOUrce", choices=("CH1",), reset="CH1", also={"CURSor:SELect:SOUrce": 1})
    cursor_x1 = Setting("CURSor:VBArs:POSITION1", unit="s", limits=(-1e3, 1e3), reset=0.0)
    cursor_x2 = Setting("CURSor:VBArs:POSITION2", unit="s", limits=(-1e3, 1e3), reset=0.0)
    cursor_y1 = Setting("CURSor:HBArs:POSITION1", unit="V", limits=(-1e3, 1e3), reset=0.0)
    cursor_y2 = Setting("CURSor:HBArs:POSITION2", unit="V", limits=(-1e3, 1e3), reset=0.0)
    image_format = Setting(
        "SAVe:IMAGe:FILEFormat", choices=("PNG", "BMP", "TIFf", "JPEG"), reset="PNG", also={"HARDCopy:FORMat": 1}
    )

    word_size, bit_size = _word_size("WFMOutpre", "BYT_Nr", 1), _word_size("WFMOutpre", "BIT_Nr", 8)
    tds_word_size, tds_bit_size = _word_size("WFMPre", "BYT_Nr", 1), _word_size("WFMPre", "BIT_Nr", 8)
    further_preamble = queries(
        {
            "WFMOutpre:PT_ORder?": lambda _: Keyword("LINEAr"),
            "WFMOutpre:DOMain?": lambda _: Keyword("TIMe"),
            "WFMOutpre:RECOrdlength?": lambda s: s.record_points,
            "DATa:SOUrce:AVAILable?": lambda s: ",".join(f"CH{number}" for number in s._shown()) or "NONE",
        },
        "Of the records.",
    )
    tds_preamble = preamble_queries("WFMPre")
    tds_channel_preamble = queries(
        {
            f"WFMPre:CH<n>:{name}?": _of_source(name)
            for name in (
                "NR_Pt",
                "PT_Fmt",
                "PT_Off",
                "WFId",
                "XINcr",
                "XUNit",
                "XZEro",
                "YMUlt",
                "YOFf",
                "YUNit",
                "YZEro",
            )
        },
        "A field of the preamble, as the TDS500 to 700 name it. The channel must be the source.",
        (1, 2, 3, 4),
    )
    whole_preamble = branch_query("WFMOutpre?", *_OUTPUT_PREAMBLE)
    whole_tds_preamble = branch_query("WFMPre?", *_TDS_PREAMBLE)
    slot_fields = slot_settings(_slot_fields("MEASUrement:MEAS<n>") | _slot_fields("MEASUrement:IMMed"))
    reference_levels = slot_settings(_level_fields(), _LEVELS)
    immediate_results = queries(
        {
            "MEASUrement:IMMed:VALue?": lambda s: s.slot_value(IMMEDIATE),
            "MEASUrement:IMMed:UNIts?": lambda s: s.slot_unit(IMMEDIATE),
        },
        "A result of the measurement.",
    )
    series_5_results = queries(
        {
            "MEASUrement:MEAS<n>:RESUlts:CURRentacq:MEAN?": lambda s, n: s.slot_value(n),
            "MEASUrement:MEAS<n>:RESUlts:ALLAcqs:MEAN?": lambda s, n: s.slot_statistic(n, "mean"),
            "MEASUrement:MEAS<n>:RESUlts:ALLAcqs:STDDev?": lambda s, n: s.slot_statistic(n, "deviation"),
            "MEASUrement:MEAS<n>:RESUlts:ALLAcqs:MINimum?": lambda s, n: s.slot_statistic(n, "minimum"),
            "MEASUrement:MEAS<n>:RESUlts:ALLAcqs:MAXimum?": lambda s, n: s.slot_statistic(n, "maximum"),
            "MEASUrement:MEAS<n>:RESUlts:ALLAcqs:POPUlation?": lambda s, n: int(s.slot_statistic(n, "count")),
        },
        "As the 4, 5 and 6 Series MSO name the results.",
        SLOTS,
    )
    cursor_readings = queries(
        {
            "CURSor:VBArs:DELTa?": lambda s: abs(s.cursor_places()[1][0] - s.cursor_places()[0][0]),
            "CURSor:VBArs:HPOS1?": lambda s: s.cursor_levels()[0],
            "CURSor:VBArs:HPOS2?": lambda s: s.cursor_levels()[1],
            "CURSor:VBArs:VDELTa?": lambda s: float(np.ptp(s.cursor_levels())),
            "CURSor:HBArs:DELTa?": lambda s: abs(s.cursor_y2 - s.cursor_y1),
        },
        "A reading of the cursors, which snap to the points of the record.",
    )
    histogram_ends = queries(
        {"HIStogram:STARt?": lambda s: s.histogram_span()[0], "HIStogram:END?": lambda s: s.histogram_span()[1]},
        "Where the first bin begins, and the last one ends.",
    )
    result_looks = stored(
        {
            "MEASUrement:STATIstics:MODe": "OFF|*",
            "MEASUrement:INDICators:STATE": "OFF|*",
            "HIStogram:DISplay": "LINEAr|LOG|OFF",
            "CURSor:MODe": "INDependent",
            "CURSor:STATE": False,
            "DATa:DESTination": "REF1|*",
            "WFMInpre:BYT_Nr": 1,
            "WFMInpre:BIT_Nr": 8,
            "SAVe:WAVEform:FILEFormat": "INTERNal|*",
            "HARDCopy:INKSaver": False,
            "HARDCopy:LAYout": "PORTRait|LANdscape",
            "HARDCopy:PORT": "USB|*",
            "SAVe:IMAGe:INKSaver": False,
            "SAVe:IMAGe:LAYout": "PORTRait|LANdscape",
        }
    )
    result_choices = only(
        {
            "DATa:MODe": "VECtor",
            "DATa:RESample": 1,
            "DATa:FRAMESTARt": 1,
            "DATa:FRAMESTOP": 1,
            "DATa:RESOlution": "FULL",
            "DATa:COMPosition": "SINGULAR_YT|COMPOSITE_YT",
            "CURSor:VBArs:UNIts": "SEConds",
            "MEASUrement:IMMed:DELay:DIRection": "FORWards",
            "MEASUrement:MEAS<n>:DELay:DIRection": "FORWards",
        },
        SLOTS,
    )
    result_actions = accepted("MEASUrement:CLEARSNapshot")

    @property
    def record_points(self) -> int:
        return self.settings.get(("record length",), 10_000)  # type: ignore[no-any-return]

    def rate(self) -> float:
        return min(self.record_points / (WIDTH * self.time_scale), self.sample_rate)

    def measured_record(self, channel: int) -> Record:
        screen, record = self.visible(channel), self.last_record(channel, self.record_points)
        if self.gating != "OFF":
            record = record.between(screen.start, screen.start + screen.duration)
        return refined(record) if self.rate() >= self.sample_rate else record

    def slot_definition(self, number: int) -> Definition:
        first, last = sorted((self.cursor_x1, self.cursor_x2))
        return self.slot(_LEVELS).definition((first, last) if self.gating == "CURS" else Definition.gate)

    def histogram_is_on(self) -> bool:
        return self.box_axis != "OFF" and self.box_enabled

    def whole_screen(self, channel: int) -> Screen:
        self._poll()
        return self.screen(channel, self.record_points)

    def byte_count(self) -> int:
        return self.width

    def point_format(self) -> str:
        return "ENV" if self.acquisition == "PEAK" else "Y"

    def scaling(self) -> tuple[float, float, float]:
        channel = self.data_channels()[0]
        screen = self.whole_screen(channel)
        step, middle = screen.height / 256**self.width, 256**self.width / 2 * (self.number_format == "RP")
        return step, middle + round((self.offset[channel] - screen.centre) / step, 6) + 0.0, self.offset[channel]

    def codes(self, channel: int) -> np.ndarray:
        if not self.displayed[channel] and not self.running:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"source waveform is not active: CH{channel} is off")
        record, half = self.record(channel, self.record_points), 256**self.width // 2
        codes = np.rint((record.volts - record.screen.centre) / (record.screen.height / (2 * half)))
        return np.asarray(codes.clip(-half, half - 1) + half * (self.number_format == "RP"))

    def waveform_id(self, channel: int) -> str:
        scales = f"{prefixed(self.scale[channel], 'V')}/div, {prefixed(self.time_scale, 's')}/div"
        mode = _MODE_NAMES[self.acquisition]
        return f"Ch{channel}, {self.coupling[channel]} coupling, {scales}, {self.record_points} points, {mode} mode"

    def cursor_places(self) -> list[tuple[float, int]]:
        """The instant and the index of the point that each time cursor is on."""
        if self.cursor_function == "OFF":
            raise ScpiError(Code.SETTINGS_CONFLICT, "the cursors are off: use CURSor:FUNCtion")
        screen = self.whole_screen(int(self.cursor_source[-1]))
        places = (round((instant - screen.start) / screen.interval) for instant in (self.cursor_x1, self.cursor_x2))
        indices = [min(max(place, 0), screen.points - 1) for place in places]
        return [(screen.start + index * screen.interval, index) for index in indices]

    def cursor_levels(self) -> list[float]:
        indices = [index for _, index in self.cursor_places()]
        return list(self.record(int(self.cursor_source[-1]), self.record_points).volts[indices].tolist())

    def histogram_span(self) -> tuple[float, float]:
        channel = int(self.box_source[-1])
        if self.box_axis == "HOR":
            screen = self.visible(channel)
            return screen.start, screen.start + screen.duration
        screen = self.whole_screen(channel)
        return screen.top, screen.bottom

    @command("HIStogram:DATa?")
    def _histogram_bins(self) -> bytes:
        """The hits in 256 bins from the top down, or in 1000 from left to right."""
        if not (windows := self.windows()):
            raise ScpiError(Code.SETTINGS_CONFLICT, "the histogram is off: use HIStogram:MODe")
        return self.listed(*self.histogram(windows[0]).counts(*self.histogram_span(), _HISTOGRAM_BINS[self.box_axis]))

    @command("MEASUrement:STATIstics", Choice("RESET"))
    @command("MEASUrement:STATIstics:COUNt", Choice("RESET"))
    def _reset_statistics(self, _: str) -> None:
        """Start the statistics of every measurement again."""
        self.clear_statistics()

    @command("MEASUrement:ADDMEAS", _TYPE)
    def _add_measurement(self, kind: Keyword) -> None:
        """Turn the first free slot on, as the 4, 5 and 6 Series MSO do."""
        if not (free := [number for number in SLOTS if not self.slot(number).on]):
            raise unsupported("more than eight measurements")
        self.settings["slot", free[0]] = Slot(kind, on=True)

    @command("MEASUrement:ADDNew", Text())
    def _add_slot(self, name: str, on: bool = True) -> None:
        """Turn a slot such as "MEAS1" on."""
        number = int(_SLOT_NAME.parse(str(name), self)[-1])
        self.settings["slot", number] = replace(self.slot(number), on=on)

    @command("MEASUrement:DELete", Text())
    def _delete_slot(self, name: str) -> None:
        """Turn it off."""
        self._add_slot(name, on=False)

    @command("MEASUrement:LIST?")
    def _slots_in_use(self) -> str:
        """The slots that are on."""
        return ",".join(f"MEAS{number}" for number in SLOTS if self.slot(number).on) or "NONE"

    @command("MEASUrement:DELETEALL")
    def _delete_measurements(self) -> None:
        """Turn every measurement off."""
        for number in SLOTS:
            self.settings.pop(("slot", number), None)
        self.tallies.clear()

    @command("HARDCopy", Choice("STARt"))
    def _send_image(self, _: str) -> Joined:
        """Send the screen as an image file, without a block header."""
        return Joined(self.screenshot(self.image_format))

    @command("SAVe:IMAGe", Text())
    def _save_image(self, name: str) -> None:
        """Save the screen on the instrument's disk, in the format of the name's ending."""
        self.save_file(name, self.screenshot(name.rpartition(".")[2] if "." in name else self.image_format))
