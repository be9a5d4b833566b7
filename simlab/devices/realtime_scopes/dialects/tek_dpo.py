"""Tektronix real-time oscilloscopes: the DPO, MSO and MDO series, and the older TDS."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

from simlab.devices.figures import Entry
from simlab.devices.realtime_scopes.dialects.base import CHANNELS
from simlab.devices.realtime_scopes.dialects.tek_dpo_results import TekDpoResults
from simlab.devices.realtime_scopes.digitiser import Sweep
from simlab.devices.realtime_scopes.front_end import WIDTH, Channel, EdgeTrigger
from simlab.devices.scope_parts.channels import display_switch
from simlab.devices.scope_parts.makers.tektronix import RunState, branch_query
from simlab.scpi.commands import CommandGroup, Setting, SuffixedSetting, command
from simlab.scpi.declarations import accepted, linked, only, queries, stored
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Choice, Keyword, Number, Parameter
from simlab.scpi.parser import Argument

RECORD_LENGTHS = (500, 1000, 2500, 10_000, 100_000, 1_000_000)

_MODES = {"SAM": "normal", "PEAK": "peak", "HIR": "resolution", "AVE": "average"}
_SWEEP_STEPS = (1, 2, 2.5, 4, 5, 10)  # each series has some of these
_TRIGGERS = ("TRIGger:A", "TRIGger:MAIn")


class _NumberOr:
    """A number, or a keyword that stands for one."""

    def __init__(self, unit: str, **named: float) -> None:
        self._number, self._named, self.keywords = Number(unit), named, ("a number", *named)
        self._choice = Choice(*named)

    def parse(self, argument: Argument, instrument: Any) -> float:
        if isinstance(argument, str) and argument[:1].isalpha():
            word = self._choice.parse(argument, instrument)
            return next(value for name, value in self._named.items() if Keyword(name) == word)
        return self._number.parse(argument, instrument)


_LEVEL = _NumberOr("V", ECL=-1.3, TTL=1.4)


def _nearest_sweep(scale: float) -> float:
    decade = 10.0 ** math.floor(math.log10(scale))
    return float(f"{min((step * decade for step in _SWEEP_STEPS), key=lambda one: abs(math.log(one / scale))):.3g}")


def _under(headers: tuple[str, ...], parameter: Parameter, get: Any, set_: Any, **keywords: Any) -> CommandGroup:
    """One setting under the headers that the different series give it."""
    groups = (linked(header, parameter, get, set_, **keywords) for header in headers)
    return CommandGroup(*(entry for group in groups for entry in group.commands))


def _of_trigger(node: str) -> tuple[str, ...]:
    return tuple(f"{root}:{node}" for root in _TRIGGERS)


def _plain(name: str) -> tuple[Any, Any]:
    return lambda scope: getattr(scope, name), lambda scope, value: setattr(scope, name, value)


class TekDpo(TekDpoResults):
    """The DPO, MSO and MDO 2000 to 4000 series, with the edge trigger. It also takes the headers by which
    the TDS series (`TRIGger:MAIn`, `WFMPre`) and the DPO7000 series (`HORizontal:MODE`) name the same
    settings.

    The converter spans 10.24 divisions, so a byte has 25 levels a division. A number out of range becomes the nearest
    valid one, with no event. The record keeps its length at fast sweeps, and is then longer than the screen.
    `HORizontal:POSition` is in percent, and `HORizontal:MAIn:POSition` in seconds, as on the TDS2000.
    """

    product, firmware = "DPO4054", "CF:91.1CT FV:v2.68"
    converter_divisions = 10.24
    learnt_first = ("CH<n>:PRObe:GAIN", "CH<n>:TERmination", "HORizontal:RECO", "HORizontal:SCAle", "DATa:ENCdg")
    not_learnt = (
        *(
            "ACQuire:STATE",
            "HEADer",
            "HDR",
            "VERBose",
            "DESE",
            "WFMPre",
            "HIStogram:BOX?",
            "TRIGger:MAIn",
            "CH<n>:PRObe?",
        ),
        *("HORizontal:MAIn", "HORizontal:MODE:", "HORizontal:TRIGger", "HORizontal:SECdiv", "DISplay:FORMat"),
    )
    not_simulated: ClassVar = {
        "MATH": "mathematics and the FFT",
        "REF": "reference waveforms",
        "MASK": "mask tests",
        "BUS": "serial buses",
        "SEARCH": "the search",
        "POWer": "power analysis",
        "RF": "the spectrum analyser",
        "AFG": "the function generator",
        "DVM": "the voltmeter",
        "ZOOm": "the zoom window",
        "TRIGger:B": "triggers other than the edge",
        "TRIGger:A:PULse": "triggers other than the edge",
        "TRIGger:A:LOGIc": "triggers other than the edge",
        "TRIGger:A:VIDeo": "triggers other than the edge",
        "HORizontal:FASTframe": "FastFrame",
        "WFMInpre": "sending waveforms to the instrument",
    }
    from_manual = (
        *("ACQuire", "AUTOSet", "CALibrate", "CH<n>", "CURSor", "CURVe", "DATa", "DESE", "DISplay", "HARDCopy"),
        *("HIStogram", "HORizontal:DELay", "HORizontal:POS", "HORizontal:RECO", "HORizontal:SCA", "HORizontal:SAMP"),
        *("MEASUrement", "SAVe:IMAGe", "SELect", "TRIGger:A", "TRIGger:STATE", "TRIGger:FREQ", "WFMOutpre", "WAVFrm"),
    )
    from_programs = ("HORizontal:M", "TRIGger:MAIn", "WFMPre", "HEADer", "BUSY", "DATa:RESOlution")
    references = (
        "The manuals are Tektronix's programmer manuals of the MDO3000 and 4000 series (the syntax of its commands as "
        "the maker's package tm_devices has it, and its pages on the preamble and the histogram), of the TDS5000B and "
        "of the TDS300 (data formats). The programs are the drivers of QCoDeS, PyMeasure, pylablib, lightlab and "
        "InstrumentKit."
    )

    acquisition = Setting("ACQuire:MODe", choices=("SAMple", "PEAKdetect", "HIRes", "AVErage"), reset="SAM")
    count = Setting("ACQuire:NUMAVg", limits=(2, 512), reset=16)
    offset = SuffixedSetting("CH<n>:OFFSet", suffixes=CHANNELS, unit="V", limits=(-1e6, 1e6), reset=0.0)
    trace_position = SuffixedSetting("CH<n>:POSition", suffixes=CHANNELS, limits=(-5, 5), reset=0.0)
    coupling = SuffixedSetting("CH<n>:COUPling", suffixes=CHANNELS, choices=("DC", "AC", "GND"), reset="DC")
    inverted = SuffixedSetting("CH<n>:INVert", suffixes=CHANNELS, reset=False)
    delayed = Setting("HORizontal:DELay:MODe", reset=True, also={"HORizontal:DELay:STATe": 1})
    delay_time = Setting("HORizontal:DELay:TIMe", unit="s", limits=(-500, 5000), reset=0.0)
    trigger_percent = Setting(
        "HORizontal:POSition", limits=(0, 100), reset=50.0, also={"HORizontal:TRIGger:POSition": 1}
    )
    trigger_sweep = Setting("TRIGger:A:MODe", choices=("AUTO", "NORMal"), reset="AUTO", also={"TRIGger:MAIn:MODe": 1})
    trigger_source = Setting(
        "TRIGger:A:EDGE:SOUrce", choices=("CH1", "AUX", "EXT"), reset="CH1", also={"TRIGger:MAIn:EDGE:SOUrce": 1}
    )
    trigger_coupling = Setting(
        "TRIGger:A:EDGE:COUPling", choices=("DC", "AC", "NOISErej"), reset="DC", also={"TRIGger:MAIn:EDGE:COUPling": 1}
    )
    holdoff = Setting(
        "TRIGger:A:HOLDoff:TIMe", unit="s", limits=(20e-9, 8.0), reset=20e-9, also={"TRIGger:MAIn:HOLDOff:VALue": 1}
    )

    channel_display = display_switch("SELect:CH<n>")
    run_state = linked(
        "ACQuire:STATE",
        RunState(),
        lambda s: s.still_running(),
        lambda s, on: s.start() if on else s.halt(),
        summary="Run or stop. A sequence stops by itself, and `*OPC?` waits for that.",
    )
    stop_after = linked(
        "ACQuire:STOPAfter",
        Choice("RUNSTop", "SEQuence"),
        lambda s: Keyword("SEQuence" if s.in_sequence else "RUNSTop"),
        lambda s, mode: s.choose_sequence(mode == "SEQ"),
        summary="A sequence is one record, averaged if averaging is on.",
    )
    channel_scale = _under(
        ("CH<n>:SCAle", "CH<n>:VOLts"),
        Number("V"),
        lambda s, n: s.scale[n],
        lambda s, n, scale: s.scale.__setitem__(n, scale),
        suffixes=CHANNELS,
        limits=lambda s, n: (s.probe[n] * s.smallest_scale, s.probe[n] * s._largest(n)),
        summary="Volts a division, at the probe's tip.",
    )
    termination = _under(
        ("CH<n>:TERmination", "CH<n>:IMPedance"),
        _NumberOr("Ohm", FIFty=50.0, MEG=1e6),
        lambda s, n: 50.0 if s.impedance[n] == "FIFT" else 1e6,
        lambda s, n, ohms: s.terminate(n, ohms < 1e3),
        suffixes=CHANNELS,
        summary="At 50 Ω the scale is at most 1 V a division.",
    )
    bandwidth_limit = linked(
        "CH<n>:BANdwidth",
        _NumberOr("Hz", FULl=math.inf, OFF=math.inf, ON=20e6, TWEnty=20e6, ONEfifty=150e6, TWOfifty=250e6),
        lambda s, n: s.settings.get(("bandwidth limit", n)) or s.rated_bandwidth,
        lambda s, n, band: s.settings.__setitem__(
            ("bandwidth limit", n), max(band, 20e6) if band < s.rated_bandwidth else 0.0
        ),
        suffixes=CHANNELS,
        summary="A low-pass filter of first order, from 20 MHz.",
    )
    probe_gain = linked(
        "CH<n>:PRObe:GAIN",
        Number(limits=(1e-4, 10)),
        lambda s, n: 1 / s.probe[n],
        lambda s, n, gain: s.change_probe(n, 1 / gain),
        suffixes=CHANNELS,
        summary="The input stays as it is, so scale, offset and trigger level change with the gain.",
    )
    probe_factor = linked(
        "CH<n>:PRObe",
        Number(limits=(0.1, 1e4)),
        lambda s, n: s.probe[n],
        lambda s, n, factor: s.change_probe(n, factor),
        suffixes=CHANNELS,
        summary="The reciprocal of the gain.",
    )
    sweep_scale = _under(
        (
            "HORizontal:SCAle",
            "HORizontal:MAIn:SCAle",
            "HORizontal:MODE:SCAle",
            "HORizontal:SECdiv",
            "HORizontal:MAIn:SECdiv",
        ),
        Number("s", lambda s: (s.fastest_sweep, 100.0)),
        lambda s: s.time_scale,
        lambda s, scale: setattr(s, "time_scale", _nearest_sweep(scale)),
        summary="The nearest of 1, 2, 2.5, 4 and 5 times a power of ten.",
    )
    record_length = _under(
        ("HORizontal:RECOrdlength", "HORizontal:MODE:RECOrdlength", "HORizontal:RESOlution"),
        Number(limits=(1, 1e9), integer=True),
        lambda s: s.record_points,
        lambda s, points: s.choose_length(points),
        summary=f"The nearest of {', '.join(map(str, RECORD_LENGTHS))}.",
    )
    chosen_rate = linked(
        "HORizontal:MODE:SAMPLERate",
        Number("Hz", (1.0, 1e12)),
        lambda s: s.rate(),
        lambda s, rate: s.choose_length(rate * WIDTH * s.time_scale),
        summary="Chooses the record length that comes nearest to it.",
    )
    main_position = linked(
        "HORizontal:MAIn:POSition",
        Number("s", (-500, 5000)),
        lambda s: s.position,
        lambda s, delay: s.settings.update({("delay_time",): delay, ("delayed",): True}),
        summary="The delay, which it turns on.",
    )
    trigger_edge = _under(
        _of_trigger("EDGE:SLOpe"),
        Choice("RISe", "FALL"),
        lambda s: Keyword("RISe" if s.trigger_slope == "POS" else "FALL"),
        lambda s, slope: setattr(s, "trigger_slope", "POS" if slope == "RIS" else "NEG"),
    )
    present_level = _under(_of_trigger("LEVel"), _LEVEL, *_plain("trigger_level"), summary="Of the selected source.")
    channel_levels = _under(
        ("TRIGger:A:LEVel:CH<n>", "TRIGger:A:LOWerthreshold:CH<n>"),
        _LEVEL,
        lambda s, n: s.level_of(n),
        lambda s, n, level: s.set_level_of(n, level),
        suffixes=CHANNELS,
        summary="Each source has its own level.",
    )
    auxiliary_level = linked(
        "TRIGger:A:LEVel:AUXin", _LEVEL, lambda s: s.level_of(0), lambda s, v: s.set_level_of(0, v)
    )
    xy_display = linked(
        "DISplay:XY",
        Choice("OFF", "TRIGgered"),
        lambda s: Keyword("TRIGgered" if s.mode == "XY" else "OFF"),
        lambda s, mode: setattr(s, "mode", "MAIN" if mode == "OFF" else "XY"),
        summary="Channel 1 drives the x axis. It stays triggered.",
    )
    display_format = linked(
        "DISplay:FORMat",
        Choice("YT", "XY"),
        lambda s: "XY" if s.mode == "XY" else "YT",
        lambda s, mode: setattr(s, "mode", "XY" if mode == "XY" else "MAIN"),
        summary="The same.",
    )
    acquisition_facts = queries(
        {
            "ACQuire:NUMACq?": lambda s: s.acquisitions(),
            "ACQuire:MAXSamplerate?": lambda s: s.sample_rate,
            "HORizontal:SAMPLERate?": lambda s: s.rate(),
            "HORizontal:MAIn:SAMPLERate?": lambda s: s.rate(),
            "HORizontal:ACQLENGTH?": lambda s: s.record_points,
            "HORizontal:DIVisions?": lambda _: float(WIDTH),
            "HORizontal:MAIn:UNIts?": lambda _: '"s"',
            "CONFIGuration:ANALOg:NUMCHANnels?": lambda s: len(s.channels),
            "TRIGger:FREQuency?": lambda s: s.counted_frequency(s.source_number() or None),
            "TRIGger:MAIn:FREQuency?": lambda s: s.counted_frequency(s.source_number() or None),
        },
        "Of the acquisition.",
    )
    whole_acquisition = branch_query("ACQuire?", "STOPAfter", "STATE", "MODe", "NUMEnv", "NUMAVg")
    screen_settings = stored(
        {
            "ACQuire:NUMEnv": "INFInite|*",
            "CH<n>:LABel": "",
            "CH<n>:LABel:NAMe": "",
            "DISplay:CLOCk": True,
            "DISplay:GRAticule": "FULl|*",
            "DISplay:PERSistence": "OFF|*",
            "DISplay:STYle": "VECtors|*",
            "DISplay:STYle:DOTsonly": False,
            "DISplay:INTENSITy:WAVEform": 35,
            "DISplay:INTENSITy:GRAticule": 75,
            "DISplay:INTENSITy:BACKLight": "HIGH|*",
            "DISplay:TRIGFrequency": False,
            "DISplay:WAVEform": True,
            "HORizontal:MODE": "AUTO|CONStant|MANual",
            "SELect:CONTROl": "CH1|*",
            "MESSage:SHOW": "",
            "MESSage:STATE": False,
            "AUTOSet:ENAble": True,
        }
    )
    fixed_settings = only(
        {
            "TRIGger:A:TYPe": "EDGe",
            "TRIGger:MAIn:TYPe": "EDGe",
            "TRIGger:B:STATE": False,
            "CH<n>:DESKew": (0.0, "s"),
            "ACQuire:FASTAcq:STATE": False,
            "ACQuire:SAMPlingmode": "RT",
            "HORizontal:FASTframe:STATE": False,
            "HORizontal:ROLL": "OFF|AUTO",
            "HORizontal:VIEW": "MAIn",
            "SELect:MATH": False,
            "SELect:REF<n>": False,
            "ZOOm:MODe": False,
            "ZOOm:STATE": False,
        }
    )
    screen_actions = accepted("MESSage:CLEAR")

    _compensation = "PASS"

    def product_name(self) -> str:
        return "DPO4054" if len(self.channels) > 2 else "DPO3052"

    def real(self, value: float) -> str:
        """With an exponent that is a multiple of three, as in 200.0000E-3."""
        power = 3 * math.floor(math.log10(abs(value)) / 3 + 1e-12) if 1e-99 < abs(value) < 1e99 else 0
        for places in (4, 11):
            if math.isclose(float(text := f"{value / 10.0**power:.{places}f}E{power:+d}"), value, rel_tol=1e-12):
                break
        return text

    @property
    def position(self) -> float:
        return self.delay_time if self.delayed else 0.0

    @position.setter
    def position(self, delay: float) -> None:
        self.delay_time = delay

    @property
    def in_sequence(self) -> bool:
        return bool(self.settings.get(("sequence",)))

    def choose_length(self, points: float) -> None:
        self.settings["record length",] = min(RECORD_LENGTHS, key=lambda length: abs(math.log(length / points)))

    def terminate(self, number: int, on: bool) -> None:
        self.impedance[number] = "FIFT" if on else "ONEM"
        self.scale[number] = min(self.scale[number], self.probe[number] * self._largest(number))

    def centre(self, number: int) -> float:
        return self.offset[number] - self.trace_position[number] * self.scale[number]

    def _channel_as_set(self, number: int) -> Channel:
        limit, grounded = self.settings.get(("bandwidth limit", number), 0.0), self.coupling[number] == "GND"
        channel = super()._channel_as_set(number)
        return replace(channel, limit=limit, grounded=grounded) if limit or grounded else channel

    def edge_trigger(self) -> EdgeTrigger:
        source, coupling = self.source_number(), self.trigger_coupling
        level = self.level_of(source) / (self.probe[source] if source else 1)
        return EdgeTrigger(source or None, level, self.trigger_slope == "POS", coupling == "AC", coupling == "NOISE")

    def trigger_on(self, number: int, level: float) -> None:
        self.trigger_source, self.trigger_level = f"CH{number}", level

    def _sweep(self) -> Sweep:
        duration, mode = self.record_points / self.rate(), _MODES[self.acquisition]
        start = self.delay_time - duration / 2 if self.delayed else -duration * self.trigger_percent / 100
        averages = self.count if mode == "average" else 1
        return Sweep(start, duration, mode, averages, self.trigger_sweep == "AUTO", False, self.holdoff)

    def _poll(self) -> None:
        """In the automatic mode a sequence does not wait for a trigger."""
        if self._armed:
            try:
                self._acquire(self._shown())
            except Waiting:
                return
            self._armed = False

    def start(self) -> None:
        self.waveform_count = 0
        if self.in_sequence:
            self.single()
        else:
            self.run()

    def choose_sequence(self, on: bool) -> None:
        self.settings["sequence",] = on
        if on and self.running:
            self._halt()
            self._armed = True
        elif self._armed and not on:
            self.run()

    def still_running(self) -> bool:
        self._poll()
        return self.running or self._armed

    def acquisitions(self) -> int:
        """Each sweep of an average counts."""
        with suppress(Waiting):
            self.update(self._shown())
        return self.waveform_count * self._sweep().averages

    def finish(self) -> None:
        self._poll()
        if self._armed:
            raise Waiting(ScpiError(Code.TRIGGER_ERROR, "the trigger finds nothing to fire on"))

    def trigger(self) -> None:
        self._force()

    @command("SELect?")
    def _selected(self) -> bytes:
        """Which channels are on."""
        return self.joined(self.fields("SELect?", tuple(f"CH{number}" for number in self.channels)))

    @command("CH<n>:YUNits?", suffixes=CHANNELS)
    def _unit(self, _: int) -> str:
        """Always volts."""
        return '"V"'

    @command("TRIGger", Choice("FORCe", "FORce"))
    def _force_trigger(self, _: str) -> None:
        """Acquire now, if it is waiting for a trigger."""
        self._force()

    @command("TRIGger:A", Choice("SETLevel"))
    @command("TRIGger:MAIn", Choice("SETLevel"))
    @command("TRIGger:A:SETLevel")
    def _centre_level(self, _: str = "") -> None:
        """Put the level in the middle of the source's signal."""
        self.trigger_level = self.middle_of(self.source_number() or None)

    @command("TRIGger:STATE?")
    def _trigger_state(self) -> str:
        """TRIGGER, AUTO, READY or, once it has stopped, SAVE."""
        if not self.still_running():
            return Keyword("SAVe")
        if self.running and self.look_for_trigger():
            return Keyword("TRIGger")
        return Keyword("AUTO" if self.trigger_sweep == "AUTO" else "REAdy")

    @command("AUTOSet", Choice("EXECute"), optional=1)
    def _autoset(self, _: str = "") -> None:
        """Fit each signal to the screen, trigger on the first that moves, show about two periods of it, and run."""
        self.fit_screen()
        self.settings["sequence",], self.acquisition = False, "SAM"
        for number in self.channels:
            self.trace_position[number] = 0.0

    @command("CLEAR", Choice("ALL"), optional=1)
    def _clear(self, _: str = "") -> None:
        """Erase the records, the statistics and the histogram."""
        self.clear_display()

    @command("*CAL?")
    def _compensate(self) -> int:
        """Signal path compensation: it removes the offset errors in ten minutes, or gives 1 if there is a signal."""
        self._compensation = "PASS" if self.compensate() else "FAIL"
        return int(self._compensation == "FAIL")

    @command("CALibrate:INTERNal[:STARt]")
    def _start_compensation(self) -> None:
        """The same, without a reply."""
        self._compensate()

    @command("CALibrate:INTERNal:STATus?")
    @command("CALibrate:RESults:SPC?")
    def _compensation_result(self) -> str:
        """PASS or FAIL."""
        return self._compensation

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {"converter_divisions": Entry(self.converter_divisions, "1")}
