"""A real-time digital oscilloscope, in the dialect of the Keysight InfiniiVision series."""

from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from simlab.devices.device import Site, Span
from simlab.devices.figures import Entry, Spec
from simlab.devices.realtime_scopes.digitiser import Capture, Digitiser, Sweep
from simlab.devices.realtime_scopes.front_end import HEIGHT, WIDTH, range_of
from simlab.devices.realtime_scopes.panel import CHANNELS, SOURCES, Panel
from simlab.devices.realtime_scopes.readout import SCREEN_POINTS, Readout, long_block
from simlab.devices.scope_parts.picture import PIXELS, picture
from simlab.devices.scope_parts.record import Record, Screen
from simlab.physics.front_end import excursion
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Choice, Text, quoted

_MODES = {"NORM": "normal", "AVER": "average", "HRES": "resolution", "PEAK": "peak"}
_BEFORE = {"LEFT": 1, "CENT": WIDTH / 2, "RIGH": WIDTH - 1}  # divisions to the left of the reference
_DIGITIZED = Choice(*SOURCES, "FUNCtion", "MATH", "FFT", "ABUS", "EXTernal")
_RUN_BIT, _ARMED_BIT = 8, 32


class RealtimeScope(Readout, Panel, Digitiser):
    """While it runs, each query gets a new record."""

    kind = "realtime-scope"

    displayed = SuffixedSetting("CHANnel<n>:DISPlay", suffixes=CHANNELS, reset=True)
    inverted = SuffixedSetting("CHANnel<n>:INVert", suffixes=CHANNELS, reset=False)
    units = SuffixedSetting("CHANnel<n>:UNITs", suffixes=CHANNELS, choices=("VOLT", "AMPere"), reset="VOLT")
    position = Setting("TIMebase[:MAIN]:POSition", unit="s", limits=(-500, 500), reset=0.0)
    reference = Setting("TIMebase:REFerence", choices=("LEFT", "CENTer", "RIGHt"), reset="CENT")
    count = Setting("ACQuire:COUNt", limits=(2, 65536), reset=8)
    acquisition_mode = Setting("ACQuire:MODE", choices=("RTIMe", "SEGMented"), reset="RTIM")
    completion = Setting("ACQuire:COMPlete", limits=(100, 100), reset=100)

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self._captures: dict[int, Capture] = {}
        self._labels: dict[int, str] = {}
        self._armed = False

    def reset(self) -> None:
        super().reset()
        self._labels.clear()
        self.run()

    def trigger(self) -> None:
        self.digitize()

    def _sweep(self) -> Sweep:
        return Sweep(
            start=self.position - _BEFORE[self.reference] * self.time_scale,
            duration=WIDTH * self.time_scale,
            mode=_MODES[self.acquisition],
            averages=self.count if self.acquisition == "AVER" else 1,
            automatic=self.trigger_sweep == "AUTO",
            free=self.mode in ("XY", "ROLL"),
        )

    def _shown(self) -> list[int]:
        return [number for number in self.channels if self.displayed[number]]

    def _acquire(self, channels: list[int], sweep: Sweep | None = None) -> None:
        captures, fired = self.capture(channels, sweep or self._sweep())
        self._captures |= captures
        self.triggered |= fired

    def _poll(self) -> None:
        """A single acquisition takes place once there is a trigger."""
        if self._armed:
            with suppress(Waiting):
                self._acquire(self._shown(), replace(self._sweep(), automatic=False))
                self._armed = False

    def displayed_gain(self, number: int) -> float:
        return -self.probe[number] if self.inverted[number] else self.probe[number]

    def _at_tip(self, number: int, screen: Screen) -> Screen:
        gain = self.displayed_gain(number)
        return screen if gain == 1 else replace(screen, centre=screen.centre * gain, height=screen.height * abs(gain))

    def screen(self, number: int, points: int) -> Screen:
        if not self.running and number in self._captures:
            return self._at_tip(number, replace(self._captures[number].screen, points=points))
        sweep, height = self._sweep(), self.converter_divisions * self.scale[number]
        return Screen(sweep.start, sweep.duration, points, self.centre(number), height, sweep.averages)

    def record(self, number: int, points: int = SCREEN_POINTS) -> Record:
        self._poll()
        if self.running:
            self._acquire([number])
        return self.last_record(number, points)

    def last_record(self, number: int, points: int) -> Record:
        """Without a new acquisition."""
        if number not in self._captures:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, f"channel {number} has no waveform: use :DIGitize or :RUN")
        record = self.rendered(self._captures[number], points)
        return Record(self._at_tip(number, record.screen), record.volts * self.displayed_gain(number), record.acquired)

    def _halt(self) -> None:
        self._captures.clear()
        self.running = self._armed = False

    @command("DIGitize", *[_DIGITIZED] * 4, optional=4)
    def digitize(self, *sources: str) -> None:
        """Acquire these or all displayed channels, averaged if averaging is on, and stop."""
        self._halt()
        self._acquire(sorted({int(source[-1]) for source in sources if source.startswith("CHAN")}) or self._shown())

    @command("SINGle")
    def single(self) -> None:
        """Wait for one trigger, without holding up other commands."""
        self._halt()
        self._armed = True
        self._poll()

    @command("TRIGger:FORCe")
    def _force(self) -> None:
        """Acquire now, if it is waiting for a trigger."""
        if self._armed:
            self._acquire(self._shown(), replace(self._sweep(), automatic=True))
            self._armed = False

    @command("RUN")
    def run(self) -> None:
        """Acquire continuously."""
        self._halt()
        self.running = True

    @command("STOP")
    def stop(self) -> None:
        """Keep the record on screen."""
        if self.running:
            self._halt()
            with suppress(Waiting):
                self._acquire(self._shown())
        self._armed = False

    @command("OPERegister:CONDition?")
    def _operation(self) -> str:
        """Bit 3 is set while it runs, and bit 5 while it waits for a trigger."""
        self._poll()
        return f"{_RUN_BIT * (self.running or self._armed) + _ARMED_BIT * self._armed:+d}"

    @command("AER?")
    def _armed_event(self) -> str:
        """It is armed as soon as it is told to be."""
        return "+1"

    @command("AUToscale", *[Choice(*SOURCES)] * 4, optional=4)
    def autoscale(self, *sources: str) -> None:
        """Fit each signal to the screen, trigger on the first that moves, show about two periods of it, and run."""
        for number in sorted({int(source[-1]) for source in sources} or self.channels, reverse=True):
            self.coupling[number] = "DC"
            signal, probe = self.amplified(number, Span(self.site.now)), self.probe[number]
            low, high = excursion(signal)
            scale = min(range_of(max((high - low) / 7, abs(high) / 40, self.smallest_scale)), self._largest(number))
            self.scale[number], self.offset[number] = probe * scale, self.displayed_gain(number) * (low + high) / 2
            if high - low > scale:
                self.trigger_on(number, probe * (low + high) / 2)
                self.time_scale = min(max(range_of(signal.period / 5), self.fastest_sweep), 50.0)
        self.mode, self.position, self.trigger_sweep = "MAIN", 0.0, "AUTO"
        self.run()

    def trigger_on(self, number: int, level: float) -> None:
        self.trigger_source, self.trigger_level = f"CHAN{number}", level

    @command("ACQuire:SRATe?")
    def _sample_rate(self) -> float:
        """The converter's."""
        return self.sample_rate

    @command("ACQuire:POINts?")
    def _acquired_points(self) -> int:
        return self.points

    @command("CHANnel<n>:LABel", Text(), suffixes=CHANNELS)
    def _set_label(self, number: int, label: str) -> None:
        """Up to ten characters, which become capitals."""
        self._labels[number] = label[:10].upper()

    @command("CHANnel<n>:LABel?", suffixes=CHANNELS)
    def _label(self, number: int) -> str:
        return quoted(self._labels.get(number, str(number)))

    @command("CHANnel<n>?", suffixes=CHANNELS)
    def _channel_setup(self, n: int) -> str:
        """All of a channel's settings."""
        return (
            f":CHAN{n}:RANG {HEIGHT * self.scale[n]:+.5E};OFFS {self.offset[n]:+.5E};COUP {self.coupling[n]};"
            f"IMP {self.impedance[n]};DISP {self.displayed[n]:d};BWL {self.limited[n]:d};INV {self.inverted[n]:d};"
            f"LAB {self._label(n)};UNIT {self.units[n]};PROB {self.probe[n]:+.5E};PROB:SKEW +0.00E+00;STYP SING"
        )

    @command("TIMebase?")
    def _timebase_setup(self) -> str:
        """All of the timebase's settings."""
        duration = WIDTH * self.time_scale
        return f":TIM:MODE {self.mode};REF {self.reference};MAIN:RANG {duration:+.5E};POS {self.position:+.11E}"

    @command("DISPlay:DATA?", Choice("BMP", "BMP8bit", "PNG"), Choice("COLor", "GRAYscale"), optional=2)
    def _screen_image(self, kind: str = "BMP", palette: str = "COL") -> bytes:
        """The graticule and the traces, as an image file."""
        records = {}
        for number in self._shown():
            with suppress(ScpiError, Waiting):
                records[number] = self.record(number, WIDTH * PIXELS)
        return long_block(picture(records, kind, palette == "GRAY"))

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {"cursor_places": Entry(float(SCREEN_POINTS), "1")}


class FourChannelRealtimeScope(RealtimeScope):
    """The same, with four channels."""

    kind = "four-channel-realtime-scope"
    channels: ClassVar[tuple[int, ...]] = (1, 2, 3, 4)
    inputs = ("ch1", "ch2", "ch3", "ch4", "ext")
