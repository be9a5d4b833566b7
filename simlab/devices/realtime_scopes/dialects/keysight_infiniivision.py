"""The Keysight InfiniiVision X-Series."""

from dataclasses import replace
from typing import Any, ClassVar

from simlab.devices.device import Span
from simlab.devices.realtime_scopes.dialects import evidence
from simlab.devices.realtime_scopes.dialects.base import CHANNELS, SourceLevels
from simlab.devices.realtime_scopes.dialects.keysight import KeysightRealtime
from simlab.devices.realtime_scopes.dialects.wave_generator import WaveGenerator
from simlab.devices.realtime_scopes.digitiser import Sweep
from simlab.devices.realtime_scopes.front_end import WIDTH, EdgeTrigger
from simlab.devices.realtime_scopes.readout import SCREEN_POINTS, long_block
from simlab.devices.scope_parts.makers.keysight import (
    COMMON_MEASUREMENTS,
    OCCURRENCE,
    SOURCE,
    clock_queries,
    measurement_commands,
    signed_edge,
)
from simlab.devices.scope_parts.record import Record
from simlab.devices.scope_parts.statistics import Tally
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import accepted, linked, only, queries, stored
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Keyword, Number, Reply
from simlab.scpi.parser import Argument

_MEASUREMENT_RECORD, _LONGEST_RECORD, _AVERAGED_RECORD = 62_500, 1_000_000, 7680
_MOST_MEASURED = 10_000  # points that a measurement looks at
_TRIGGERS = Choice("CHANnel1", "EXTernal")
_MEASUREMENTS = {
    **COMMON_MEASUREMENTS,
    "VMAX": ("maximum", "Maximum"),
    "VMIN": ("minimum", "Minimum"),
    "VPP": ("peak to peak", "Pk-Pk"),
    "VTOP": ("top", "Top"),
    "VBASe": ("base", "Base"),
    "VAMPlitude": ("amplitude", "Amplitude"),
    "VAVerage": ("mean", "Average"),
    "VRMS": ("rms", "RMS"),
    "RISetime": ("rise time", "Rise Time"),
    "FALLtime": ("fall time", "Fall Time"),
    "PWIDth": ("positive width", "+Width"),
    "NWIDth": ("negative width", "-Width"),
    "DUTYcycle": ("duty cycle", "+Duty"),
    "NDUTy": ("negative duty cycle", "-Duty"),
    "SDEViation": ("AC rms", "AC RMS"),
    "XMAX": ("time of maximum", "X at Max Y"),
    "XMIN": ("time of minimum", "X at Min Y"),
    "AREa": ("area", "Area"),
    "BWIDth": ("burst width", "Burst Width"),
    "PEDGes": ("rising edges", "Rise Edge"),
    "NEDGes": ("falling edges", "Fall Edge"),
    "PPULses": ("positive pulses", "+Pulse Count"),
    "NPULses": ("negative pulses", "-Pulse Count"),
    "SLEWrate": ("slew rate", "Slew Rate"),
    "DELay": ("delay", "Delay"),
    "PHASe": ("phase", "Phase"),
}
_STATISTICS = {
    "CURR": "current",
    "MIN": "minimum",
    "MAX": "maximum",
    "MEAN": "mean",
    "STDD": "deviation",
    "COUN": "count",
}


class _Points:
    """A number, or a mode in place of one."""

    keywords = ("100 or more", "NORMal", "MAXimum", "RAW")

    def parse(self, argument: Argument, instrument: Any) -> int | str:
        if isinstance(argument, str) and argument[:1].isalpha():
            return Choice(*self.keywords[1:]).parse(argument, instrument)
        return int(Number(limits=(100, 8e6), integer=True).parse(argument, instrument))


class KeysightInfiniiVision(KeysightRealtime, WaveGenerator, SourceLevels):
    """The InfiniiVision 1000 to 6000 X-Series, with the edge trigger and the built-in generator.

    Integers have a sign, so an empty error queue gives `+0,"No error"`. A transfer has the points that were asked for,
    or as many as the acquisition holds, and none in the X–Y and roll modes.
    The generator's output is the port `gen`.
    """

    maker, product, firmware = "KEYSIGHT TECHNOLOGIES", "DSO-X 3054A", "02.65.2021030741"
    integer_form = error_form = "%+d"
    real_form, no_measurement = "%+.8E", "+9.9E+37"
    has_xy = False
    absolute_word, source_follows, most_shown = "ABSolute", True, 8
    hides = ("MEASure", "SYSTem:ERRor:ALL", "SYSTem:ERRor:COUNt", "STATus", "TRIGger[:EDGE]:LEVel")
    learnt_first = ("CHANnel<n>:PROBe?", "CHANnel<n>:IMPedance", "WGEN<n>:OUTPut:LOAD", "WGEN<n>:FUNCtion?")
    not_learnt = ("OPEE", "WGEN<n>:VOLTage:HIGH", "WGEN<n>:VOLTage:LOW", "WGEN<n>:PERiod", "MARKer:Y")
    not_simulated: ClassVar = {
        "FUNCtion": "mathematics and the FFT",
        "MATH": "mathematics and the FFT",
        "FFT": "mathematics and the FFT",
        "WMEMory": "reference waveforms",
        "MTESt": "mask tests",
        "DIGital": "digital channels",
        "POD": "digital channels",
        "SBUS": "serial buses",
        "SEARch": "the search",
        "COUNter": "the counter's own subsystem; `:MEASure:COUNter?` works",
        "DVM": "the voltmeter",
        "POWer": "power analysis",
        "FRANalysis": "frequency response analysis",
        "ACQuire:SEGMented": "segmented memory",
        "TIMebase:WINDow": "the zoom window",
        "TRIGger:GLITch": "triggers other than the edge",
        "TRIGger:PATTern": "triggers other than the edge",
        "TRIGger:RUNT": "triggers other than the edge",
        "TRIGger:TRANsition": "triggers other than the edge",
        "TRIGger:TV": "triggers other than the edge",
        "WGEN:MODulation": "modulation of the generator",
        "WGEN:ARBitrary": "arbitrary waveforms",
        "SAVE": "saving to a USB drive",
        "RECall": "recalling from a USB drive",
    }
    from_manual = (
        *("WAVeform:FORMat", "WAVeform:BYTeorder", "WAVeform:UNSigned", "WAVeform:DATA", "WAVeform:XORigin"),
        *("WAVeform:XINCrement", "WAVeform:XREFerence", "MEASure:SDEViation", "MEASure:VRMS", "MEASure:SOURce"),
    )
    from_programs = evidence.INFINIIVISION_PROGRAMS
    references = (
        "The manuals are Keysight's programmer's guides to the 1200, 2000 and 4000 X-Series: their pages on waveform "
        "formats and on one measurement. The programs are python-ivi, PyMeasure, keyoscacquire and msox3000."
    )

    mode = Setting("TIMebase:MODE", choices=("MAIN", "XY", "ROLL"), reset="MAIN")
    position = Setting("TIMebase[:MAIN]:POSition", unit="s", limits=(-500, 500), reset=0.0, also={"TIMebase:DELay": 1})
    trigger_source = Setting("TRIGger[:EDGE]:SOURce", choices=("CHANnel1", "EXTernal", "WGEN", "WGEN1"), reset="CHAN1")
    trigger_coupling = Setting("TRIGger[:EDGE]:COUPling", choices=("DC", "AC"), reset="DC")
    noise_reject = Setting("TRIGger:NREJect", reset=False)
    acquisition_mode = Setting("ACQuire:MODE", choices=("RTIMe",), reset="RTIM")
    source = Setting("WAVeform:SOURce", choices=("CHANnel1",), reset="CHAN1")
    listed_statistic = Setting(
        "MEASure:STATistics",
        choices=("ON", "1", "OFF", "0", "CURRent", "MINimum", "MAXimum", "MEAN", "STDDev", "COUNt"),
        reset="ON",
    )
    cursor_mode = Setting("MARKer:MODE", choices=("OFF", "MANual", "WAVeform", "MEASurement"), reset="OFF")

    measurement_queries = measurement_commands(_MEASUREMENTS)
    transfer_points = linked(
        "WAVeform:POINts",
        _Points(),
        lambda s: s.points,
        lambda s, points: s.ask_for_points(points),
        summary="The query gives the number that will be sent, which may be smaller.",
    )
    probe_factor = linked(
        "CHANnel<n>:PROBe",
        Number(limits=(0.1, 10000)),
        lambda s, n: s.probe[n],
        lambda s, n, factor: s.change_probe(n, factor),
        suffixes=CHANNELS,
        summary="The input stays as it is, so scale, offset and trigger level change with the factor.",
    )
    acquisition_facts = queries(
        {
            "ACQuire:SRATe[:ANALog]?": lambda s: s.acquired_samples() / (WIDTH * s.time_scale),
            "ACQuire:POINts[:ANALog]?": lambda s: s.acquired_samples(),
            "WAVeform:SEGMented:COUNt?": lambda _: 0,
            "RSTate?": lambda s: s.run_state(),
        },
        "Of the acquisition.",
    )
    channel_facts = queries(
        {"CHANnel<n>:PROBe:ID?": lambda *_: "NONE", "CHANnel<n>:PROTection?": lambda *_: Keyword("NORMal")},
        "No probe is fitted, and no input is overloaded.",
        CHANNELS,
    )
    clock = clock_queries("%Y,%m,%d", "%H,%M,%S")
    screen_settings = stored(
        {
            "CHANnel<n>:VERNier": False,
            "TIMebase:VERNier": False,
            "DISPlay:LABel": False,
            "DISPlay:VECTors": True,
            "DISPlay:PERSistence": "MINimum|*",
            "DISPlay:INTensity:WAVeform": 50,
            "DISPlay:GRATicule:INTensity": 20,
            "DISPlay:SIDebar": "SUMMary|*",
            "DISPlay:ANNotation<n>": False,
            "DISPlay:ANNotation<n>:TEXT": "",
            "DISPlay:ANNotation<n>:COLor": "WHITe|*",
            "DISPlay:ANNotation<n>:BACKground": "OPAQue|*",
            "DISPlay:GRATicule:ALABels": False,
            "HARDcopy:PALette": "COLor|GRAYscale|NONE",
            "MARKer:X1:DISPlay": True,
            "MARKer:X2:DISPlay": True,
            "MARKer:Y1:DISPlay": True,
            "MARKer:Y2:DISPlay": True,
            "HARDcopy:INKSaver": False,
            "MEASure:SHOW": True,
            "MEASure:STATistics:DISPlay": False,
            "MEASure:STATistics:RSDeviation": False,
            "SYSTem:LOCK": False,
            "SYSTem:DSP": "",
            "EXTernal:RANGe": (8.0, "V"),
            "SYSTem:PROTection:LOCK": False,
        }
    )
    fixed_settings = only(
        {
            "TRIGger:MODE": "EDGE",
            "TRIGger:HFReject": False,
            "TRIGger[:EDGE]:REJect": "OFF",
            "CHANnel<n>:PROBe:SKEW": (0.0, "s"),
            "CHANnel<n>:PROBe:STYPe": "SINGle",
            "EXTernal:PROBe": 1.0,
            "MEASure:WINDow": "MAIN|AUTO",
            "MEASure:STATistics:MCOunt": "INFinite",
            "WAVeform:VIEW": "MAIN|ALL",
            "AUToscale:AMODE": "NORMal",
            "AUToscale:CHANnels": "ALL",
            "MARKer:XUNits": "SEConds",
            "WAVeform:SOURce:SUBSource": "SUB0",
            "DVM:ENABle": False,
            "FFT:DISPlay": False,
            **{f"{trace}<n>:DISPlay": False for trace in ("FUNCtion", "MATH", "WMEMory", "POD")},
            "TIMebase:REFClock": False,
            "SYSTem:PRECision": False,
            "SYSTem:HEADer": False,
        }
    )
    screen_actions = accepted(
        "SYSTem:MENU",
        "SYSTem:DATE",
        "SYSTem:TIME",
        "DISPlay:MENU",
        "DISPlay:MESSage:CLEar",
        "DISPlay:PERSistence:CLEar",
    )

    def product_name(self) -> str:
        return f"DSO-X 305{len(self.channels)}A"

    def _sweep(self) -> Sweep:
        sweep = super()._sweep()
        return replace(sweep, holdoff=self.holdoff) if self.holdoff > sweep.duration else sweep

    def edge_trigger(self) -> EdgeTrigger:
        if self.trigger_source.startswith("WGEN"):
            return EdgeTrigger(None, 0.5, self.trigger_slope == "POS")
        source = self.source_number()
        level = self.trigger_level / (self.probe[source] if source else 1)
        return EdgeTrigger(
            source or None, level, self.trigger_slope == "POS", self.trigger_coupling == "AC", self.noise_reject
        )

    def amplified(self, number: int | None, span: Span) -> Signal:
        if number is None and self.trigger_source.startswith("WGEN"):
            return self.generator_sync()
        return super().amplified(number, span)

    def last_record(self, number: int, points: int) -> Record:
        if self.mode != "MAIN":
            raise ScpiError(Code.SETTINGS_CONFLICT, "records can be had only with :TIMebase:MODE MAIN")
        return super().last_record(number, points)

    def run_state(self) -> str:
        self._poll()
        return "RUN" if self.running else Keyword("SINGle") if self._armed else "STOP"

    def acquired_samples(self) -> int:
        held = None if self.running else next(iter(self._captures.values()), None)
        return min(
            max(round((held.sweep.duration if held else WIDTH * self.time_scale) * self.sample_rate), 1),
            _LONGEST_RECORD,
        )

    def ask_for_points(self, points: int | str) -> None:
        if isinstance(points, str):
            self.points_mode = points
        self.settings["points",] = _LONGEST_RECORD if isinstance(points, str) else points

    @property
    def points(self) -> int:  # type: ignore[override]
        """Fewer samples than a screen's worth are interpolated. The raw record can be had only after a stop."""
        if (wanted := self.settings.get(("points",), SCREEN_POINTS)) <= SCREEN_POINTS:
            return int(wanted)
        raw = self.points_mode != "NORM" and not self.running and self.acquisition != "AVER"
        held = max(self.acquired_samples(), _AVERAGED_RECORD if self.acquisition == "AVER" else SCREEN_POINTS)
        return int(min(wanted, held, _LONGEST_RECORD if raw else _MEASUREMENT_RECORD))

    def measured_record(self, channel: int) -> Record:
        return self.last_record(channel, min(max(self.acquired_samples(), SCREEN_POINTS), _MOST_MEASURED))

    def result_fields(self, label: str, tally: Tally) -> list[Reply]:
        if self.listed_statistic not in ("ON", "1"):
            return [getattr(tally, _STATISTICS.get(self.listed_statistic, "current"))]
        return super().result_fields(label, tally)

    @command("TRIGger[:EDGE]:LEVel", Number("V", (-1e6, 1e6)), _TRIGGERS, optional=1)
    def _set_trigger_level(self, level: float, source: str = "") -> None:
        """Of the selected source, or of the one that is named."""
        self.set_level_of(self._numbered(source), level)

    @command("TRIGger[:EDGE]:LEVel?", _TRIGGERS, optional=1)
    def _trigger_level(self, source: str = "") -> float:
        return self.level_of(self._numbered(source))

    def _numbered(self, source: str) -> int:
        return (0 if source == "EXT" else int(source[-1])) if source else self.source_number()

    @command("TRIGger:LEVel:ASETup")
    @command("TRIGger:LFIFty")
    def _centre_levels(self) -> None:
        """Put each channel's level in the middle of its signal."""
        for number in self.channels:
            self.set_level_of(number, self.middle_of(number))

    @command("MEASure:TEDGe?", OCCURRENCE, SOURCE, optional=1)
    def _time_of_edge(self, occurrence: int, *source: str) -> Reply:
        """When the n-th rising (+n) or falling (-n) edge passes its middle threshold."""
        return self.result(self.chosen("edge", source, edges=(signed_edge(occurrence),) * 2))

    @command("MEASure:COUNter?", SOURCE, optional=1)
    def _count(self, source: str = "") -> float:
        """The frequency by the hardware counter, to six digits."""
        return self.counted_frequency(int(source[-1]) if source else self.sources[0])

    @command("MEASure:COUNter", SOURCE, optional=1)
    def _show_count(self, *source: str) -> None:
        """Selects the source."""
        self.chosen("frequency", source)

    @command("MEASure:STATistics:INCRement")
    def _increment_statistics(self) -> None:
        """Count the record on the screen once more."""
        self.watched_channels()
        self.count_in(self.held)

    @command("MEASure:YATX?", Number("s"), SOURCE, optional=1)
    def _volts_at_instant(self, instant: float, *source: str) -> Reply:
        """The voltage at an instant."""
        return self._volts_at(instant, *source)

    @command("ACQuire?")
    def _acquisition_set_up(self) -> str:
        """All of the acquisition's settings."""
        return f":ACQ:MODE RTIM;TYPE {self.acquisition};COMP 100;COUN {self.count}"

    @command("WAVeform?")
    def _transfer_set_up(self) -> str:
        """All of the transfer's settings."""
        words = f"SOUR {self.source};FORM {self.format};POIN {self.points:+d};POIN:MODE {self.points_mode}"
        return f":WAV:UNS {self.unsigned:d};BYT {self.byte_order};{words}"

    @command("TRIGger?")
    def _trigger_set_up(self) -> str:
        """All of the trigger's settings."""
        return (
            f":TRIG:MODE EDGE;SWE {self.trigger_sweep};NREJ {self.noise_reject:d};HFR 0;HOLD {self.real(self.holdoff)};"
            f":TRIG:EDGE:SOUR {self.trigger_source};LEV {self.real(self.trigger_level)};SLOP {self.trigger_slope};"
            f"REJ OFF;COUP {self.trigger_coupling}"
        )

    @command("MEASure:STATistics:RESet")
    def _reset_statistics(self) -> None:
        """Start the statistics again."""
        self.clear_statistics()

    @command(
        "DISPlay:DATA?",
        Choice("BMP", "BMP8bit", "PNG", "TIFF"),
        *[Choice("COLor", "GRAYscale", "SCReen")] * 2,
        optional=3,
    )
    @command("HCOPy:SDUMp:DATA?", Choice("BMP", "BMP8bit", "PNG"), optional=1)
    def _send_screen(self, kind: str = "BMP", *options: str) -> bytes:
        """The graticule and the traces, as an image file."""
        return long_block(self.screenshot(kind, "GRAY" in options))

    @command("SYSTem:SETup?")
    def _setup(self) -> bytes:
        """The settings, as a binary block."""
        return long_block(self._learn())

    @command("SERial?")
    def _serial_number(self) -> str:
        """The serial number."""
        return self.serial

    @command("*OPT?")
    def _installed_options(self) -> str:
        """The generator is the only option."""
        return "0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,WAVEGEN"
