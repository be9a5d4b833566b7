"""What the InfiniiVision and the Infiniium share."""

from simlab.devices.realtime_scopes.dialects.base import RealtimeDialect
from simlab.devices.scope_parts.channels import display_switch
from simlab.devices.scope_parts.makers.keysight import OCCURRENCE, SOURCE, KeysightMeasure, signed_edge
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import linked
from simlab.scpi.parameters import Choice, Number, Reply

_RUN, _WAITING = 8, 32  # in the operation register


class KeysightRealtime(KeysightMeasure, RealtimeDialect):
    """The root commands, and the measurements that take an instant or a level."""

    holdoff = Setting("TRIGger:HOLDoff", unit="s", limits=(40e-9, 10.0), reset=40e-9)
    channel_display = display_switch("CHANnel<n>:DISPlay")
    operation_enable = linked(
        "OPEE",
        Number(limits=(0, 65535), integer=True),
        lambda s: s.status.operation.enable,
        lambda s, mask: setattr(s.status.operation, "enable", mask),
        summary="Choose the operation events that reach the status byte.",
    )

    def poll(self) -> None:
        self._poll()
        super().poll()

    @command("STOP")
    def _stop(self) -> None:
        """Keep the records on the screen."""
        self.halt()

    @command("RUN")
    def _run(self) -> None:
        """Acquire continuously."""
        self.run()

    @command("DIGitize", *[SOURCE] * 4, optional=4)
    def digitize(self, *sources: str) -> None:
        """Acquire these or all displayed channels, averaged if averaging is on, and stop."""
        super().digitize(*sources)
        for source in sources:
            self.displayed[int(source[-1])] = True

    @command("CDISplay")
    @command("DISPlay:CLEar")
    def _clear(self) -> None:
        """Erase the records and the statistics."""
        self.clear_display()

    @command("AUToscale", *[SOURCE] * 4, optional=4)
    def _autoscale(self, *sources: str) -> None:
        """Fit each signal to the screen, trigger on the first that moves, show about two periods of it, and run."""
        self.fit_screen(*sources)

    @command("VIEW", SOURCE)
    def _view(self, source: str) -> None:
        """Turn a channel on."""
        self.displayed[int(source[-1])] = True

    @command("BLANk", Choice("CHANnel1", "ALL"), optional=1)
    def _blank(self, source: str = "ALL") -> None:
        """Turn one or all channels off."""
        for number in self.channels if source == "ALL" else [int(source[-1])]:
            self.displayed[number] = False

    @command("STATus?", SOURCE)
    def _is_shown(self, source: str) -> bool:
        """Whether a channel is on."""
        return self.displayed[int(source[-1])]

    @command("OPERegister:CONDition?")
    def _operation(self) -> int:  # type: ignore[override]
        """Bit 3 is set while it runs, and bit 5 while it waits for a trigger."""
        self._poll()
        return _RUN * (self.running or self._armed) + _WAITING * self._armed

    @command("OPERegister[:EVENt]?")
    def _operation_events(self) -> int:
        """Read and clear the operation events."""
        return self._operation() | self.status.operation.take()

    @command("TER?")
    def _trigger_event(self) -> int:  # type: ignore[override]
        """Whether it has triggered since this was last asked."""
        self._poll()
        return int(super()._trigger_event())

    @command("AER?")
    def _armed_event(self) -> int:  # type: ignore[override]
        """It is armed as soon as it is told to be."""
        return 1

    @command("MEASure:VTIMe?", Number("s"), SOURCE, optional=1)
    def _volts_at(self, instant: float, *source: str) -> Reply:
        """The voltage at an instant."""
        return self.result(self.chosen("level", source, at=instant))

    @command("MEASure:TVOLt?", Number("V"), OCCURRENCE, SOURCE, optional=1)
    @command("MEASure:TVALue?", Number("V"), OCCURRENCE, SOURCE, optional=1)
    def _crossing_time(self, volts: float, occurrence: int, *source: str) -> Reply:
        """When the signal passes a voltage for the n-th time, upwards (+n) or downwards (-n)."""
        return self.result(self.chosen("crossing", source, edges=(signed_edge(occurrence),) * 2, at=volts))

    @command("WAVeform:PREamble?")
    def _preamble(self) -> bytes:
        """The first ten fields scale the data."""
        return self.listed(*self.preamble_fields())

    @command("*CAL?")
    def _self_calibration(self) -> int:
        """Remove the offset errors, which takes ten minutes. It fails, and gives 1, if an input has a signal."""
        return int(not self.compensate())
