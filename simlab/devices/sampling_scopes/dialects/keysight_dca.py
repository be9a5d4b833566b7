"""What the 86100 and FlexDCA share: the dialogue of a module calibration, and the trigger's filter."""

from simlab.devices.sampling_scopes.dialects.base import SamplingDialect
from simlab.physics.signals import Crossing, Signal
from simlab.scpi.commands import command
from simlab.scpi.errors import Code, ScpiError, Waiting

DISCONNECT = "Disconnect all inputs from the module. Press Continue when ready."

_FILTERED = 100e6  # Hz


class KeysightDca(SamplingDialect):
    """A calibration is started, asks for its inputs to be disconnected, and is carried out by `:CALibrate:CONTinue`."""

    _to_calibrate: tuple[int, ...] = ()
    _calibration_step = "Done"

    def _trigger_at(self, time: float) -> tuple[Signal | None, Crossing]:
        signal, crossing = super()._trigger_at(time)
        if signal and self.trigger_bandwidth in ("LOW", "FILT") and signal.period * _FILTERED < 0.99:
            raise Waiting(ScpiError(Code.TRIGGER_ERROR, "the filtered trigger input stops at 100 MHz"))
        return signal, crossing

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
