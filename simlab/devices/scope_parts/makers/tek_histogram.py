"""The histogram of Tektronix oscilloscopes."""

from simlab.devices.scope_parts.histogram import Window
from simlab.devices.scope_parts.makers.tektronix import Tektronix
from simlab.scpi.commands import Setting, command
from simlab.scpi.parameters import Choice, Number

_PERCENT = Number(limits=(0, 100))


class TekHistogram(Tektronix):
    """The box is kept in percent of the screen, from its left and its top, and so moves with the scales."""

    box_source = Setting("HIStogram:SOUrce", choices=("CH1", "1", "2", "3", "4"), reset="CH1")
    box_axis = Setting("HIStogram:MODe", choices=("VERTical", "VERtical", "HORizontal"), reset="VERT")
    box_enabled = Setting("HIStogram:ENABle", reset=False)

    def histogram_is_on(self) -> bool:
        return self.box_enabled

    @property
    def _box(self) -> tuple[float, ...]:
        return self.settings.get(("histogram box",), (0.0, 0.0, 100.0, 100.0))  # type: ignore[no-any-return]

    def box(self) -> tuple[float, float, float, float]:
        """Left, top, right and bottom, in seconds and volts."""
        screen, (left, top, right, bottom) = self.visible(int(self.box_source[-1])), self._box
        x1, x2 = (screen.start + screen.duration * percent / 100 for percent in (left, right))
        y1, y2 = (screen.top - screen.height * percent / 100 for percent in (top, bottom))
        return x1, y1, x2, y2

    def windows(self) -> list[Window]:
        if not self.histogram_is_on():
            return []
        left, top, right, bottom = self.box()
        return [Window.between(int(self.box_source[-1]), self.box_axis == "HOR", (left, right), (top, bottom))]

    @command("HIStogram:BOXPcnt", *[_PERCENT] * 4)
    def _set_box_in_percent(self, *borders: float) -> None:
        """Left, top, right and bottom, in percent of the screen."""
        self.settings["histogram box",] = borders

    @command("HIStogram:BOXPcnt?")
    def _box_in_percent(self) -> bytes:
        return self.listed(*self._box)

    @command("HIStogram:BOX", Number("s"), Number("V"), Number("s"), Number("V"))
    def _set_box(self, left: float, top: float, right: float, bottom: float) -> None:
        """Left, top, right and bottom, in seconds and volts."""
        screen = self.visible(int(self.box_source[-1]))
        x1, x2 = ((instant - screen.start) / screen.duration for instant in (left, right))
        y1, y2 = ((screen.top - volts) / screen.height for volts in (top, bottom))
        self._set_box_in_percent(*(100 * min(max(part, 0.0), 1.0) for part in (x1, y1, x2, y2)))

    @command("HIStogram:BOX?")
    def _box_in_units(self) -> bytes:
        return self.listed(*self.box())

    @command("HIStogram:COUNt", Choice("RESET"), optional=1)
    def _reset_histogram(self, _: str = "") -> None:
        """Empty the histogram, and start the statistics again."""
        self.clear_statistics()
