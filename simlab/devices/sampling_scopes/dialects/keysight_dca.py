"""What the 86100 and FlexDCA share: the dialogue of a module calibration."""

from simlab.devices.sampling_scopes.dialects.base import SamplingDialect
from simlab.scpi.commands import command

DISCONNECT = "Disconnect all inputs from the module. Press Continue when ready."


class KeysightDca(SamplingDialect):
    """A calibration is started, asks for its inputs to be disconnected, and is carried out by `:CALibrate:CONTinue`."""

    _to_calibrate: tuple[int, ...] = ()
    _calibration_step = "Done"

    def begin_calibration(self, channels: tuple[int, ...]) -> None:
        self.head(channels[0])
        self._to_calibrate, self._calibration_step = channels, DISCONNECT

    def calibration_status(self, channel: int) -> str:
        return "CALIBRATED" if channel in self.calibrated else "UNCALIBRATED"

    @command("CALibrate:SDONe?")
    def _calibration_prompt(self) -> str:
        """What the calibration asks for next. At its end `Done`, or `Failed` if an input had a signal."""
        return self._calibration_step

    @command("CALibrate:CONTinue")
    def _continue(self) -> None:
        """Carry out the calibration that was started, which takes a minute for each channel."""
        if channels := self._to_calibrate:
            self._to_calibrate = ()
            self._calibration_step = "Done" if self.calibrate_channels(channels) else "Failed"

    @command("CALibrate:CANCel")
    def _cancel_calibration(self) -> None:
        """Leave the module as it was."""
        self._to_calibrate, self._calibration_step = (), "Done"
