"""The :MARKer subsystem: two time cursors and two voltage cursors, placed by hand."""

from simlab.devices.device import Device
from simlab.scpi.commands import Setting, command


class CursorCommands(Device):
    """The 86100 and InfiniiVision dialects spell these alike."""

    cursor_mode = Setting("MARKer:MODE", choices=("OFF", "MANual"), reset="OFF")
    cursor_x1 = Setting("MARKer:X1Position", unit="s", limits=(-1e3, 1e3), reset=0.0)
    cursor_x2 = Setting("MARKer:X2Position", unit="s", limits=(-1e3, 1e3), reset=0.0)
    cursor_y1 = Setting("MARKer:Y1Position", unit="V", limits=(-1e3, 1e3), reset=0.0)
    cursor_y2 = Setting("MARKer:Y2Position", unit="V", limits=(-1e3, 1e3), reset=0.0)

    @command("MARKer:XDELta?")
    def _time_between_cursors(self) -> float:
        """The second time cursor less the first."""
        return self.cursor_x2 - self.cursor_x1

    @command("MARKer:YDELta?")
    def _volts_between_cursors(self) -> float:
        """The second voltage cursor less the first."""
        return self.cursor_y2 - self.cursor_y1
