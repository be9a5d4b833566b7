"""Tektronix real-time oscilloscopes: the DPO, MSO and MDO series, and the older TDS."""

import math
from contextlib import suppress
from typing import ClassVar

from simlab.devices.figures import Entry
from simlab.devices.realtime_scopes.dialects import evidence
from simlab.devices.realtime_scopes.dialects.base import CHANNELS
from simlab.devices.realtime_scopes.dialects.tek_dpo_panel import TekDpoPanel
from simlab.devices.realtime_scopes.front_end import WIDTH
from simlab.devices.scope_parts.makers.tektronix import RunState, branch_query
from simlab.scpi.commands import command
from simlab.scpi.declarations import accepted, linked, only, queries, stored
from simlab.scpi.errors import Code, ScpiError, Waiting, unsupported
from simlab.scpi.parameters import Choice, Keyword, Number, Text


class TekDpo(TekDpoPanel):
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
        "SAVe:WAVEform": "set-up and waveform files",
        "SAVe:SETup": "set-up and waveform files",
        "RECAll": "set-up and waveform files",
        "FPAnel": "pressing the front panel's buttons",
        "WFMInpre": "sending waveforms to the instrument",
    }
    from_manual, from_programs = evidence.TEK_DPO_MANUAL, evidence.TEK_DPO_PROGRAMS
    references = (
        "The manuals are Tektronix's programmer manuals of the MDO3000 and 4000 series (the syntax of its commands as "
        "the maker's package tm_devices has it, and its pages on the preamble and the histogram), of the TDS5000B and "
        "of the TDS300 (data formats). The programs are the drivers of QCoDeS, PyMeasure, pylablib, lightlab and "
        "InstrumentKit."
    )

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
    probe_facts = queries(
        {"CH<n>:PRObe:ID:TYPe?": lambda *_: '"No Probe Detected"', "CH<n>:PRObe:UNIts?": lambda *_: '"V"'},
        "A probe is only a gain.",
        CHANNELS,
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
            "LANGuage": "ENGLish|*",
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
            "ACQuire:SEQuence:NUMSEQuence": 1,
            "CH<n>:PROBEFunc:EXTAtten": 1.0,
            "HORizontal:FASTframe:STATE": False,
            "HORizontal:ROLL": "OFF|AUTO",
            "HORizontal:VIEW": "MAIn",
            "SELect:MATH": False,
            "SELect:REF<n>": False,
            **{f"SELect:REF{letter}": False for letter in "ABCD"},
            **{f"SELect:D{line}": False for line in range(16)},
            "ACQuire:REPEt": False,
            "TRIGger:A:HOLDoff:BY": "TIMe|DEFAult|AUTO",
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
    def in_sequence(self) -> bool:
        return bool(self.settings.get(("sequence",)))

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

    @command("CH<n>:YUNits", Text(), suffixes=CHANNELS)
    def _set_unit(self, _: int, unit: str) -> None:
        """Only volts."""
        if unit.upper() != "V":
            raise unsupported("units other than volts")

    @command("PAUse", Number("s", (0, 1800)))
    def _pause(self, duration: float) -> None:
        """Let time pass before the next command."""
        self.site.wait(duration)

    @command("CH<n>:YUNits?", suffixes=CHANNELS)
    def _unit(self, _: int) -> str:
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
