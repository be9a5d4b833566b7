"""A power meter with a thermal sensor."""

import math
from functools import cached_property

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.rf.port import RfDevice
from simlab.physics.arrays import Floats
from simlab.physics.signals import power_spectrum
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Reply

_CALIBRATED_AT, _LINEARITY_AT = 1e-3, 10e-3  # W
_READING_TIME, ZEROING_TIME = 0.05, 10.0
_ROWS = np.linspace(0.0, 1.0, 81) ** 2
_NOT_A_NUMBER = "+9.91E+37"


def factor_roll_off(roll_off: float, x: Floats) -> Floats:
    """What divides a sensor's calibration factor, at the fraction `x` of its highest frequency."""
    return np.asarray(1 + roll_off * (np.sqrt(x) + x * x) / 2)


class PowerMeter(RfDevice):
    """It indicates the calibration factor times the incident power, harmonics and noise included.

    The factor is not stored in the sensor: apply that of the certificate, or enter it as `CFACtor`.
    """

    kind = "power-meter"
    inputs = ("in",)

    maximum_frequency = Figure("Hz", limits=(1e6, 2e11))
    maximum_power = Figure("W", limits=(1e-6, 100))
    factor = Figure("1", "gain", ideal=1.0, limits=(0.5, 1.5))  # the calibration factor at low frequencies
    roll_off = Figure("1", "response", limits=(0, 0.5))  # what it has lost at the highest
    factor_ripple = Figure("1", "response", limits=(0, 0.1), default=0.0)
    factor_uncertainty = Figure("1", "gain", limits=(0, 0.2))
    drift = Figure("1", "gain", limits=(-0.1, 0.1))  # since its calibration
    nonlinearity = Figure("1", "compression", limits=(-0.1, 0.1))  # at 10 mW; it grows with the power from 1 mW
    sensitivity_slope = Figure("1/K", "thermal", limits=(-0.01, 0.01), default=0.0)
    zero = Figure("W", "offset", limits=(-1e-3, 1e-3))  # until it is zeroed
    noise = Figure("W", "noise", limits=(0, 1e-3))  # of one reading without averaging
    resolution = Figure("1", "quantisation", limits=(0, 0.1))  # as a fraction of the reading

    frequency = Setting("[SENSe]:FREQuency[:CW]", unit="Hz", limits=(1e3, 1e12), reset=50e6)
    entered_factor = Setting("[SENSe]:CORRection:CFACtor", unit="PCT", limits=(1, 150), reset=100.0)
    averaging = Setting("[SENSe]:AVERage[:STATe]", reset=True)
    count = Setting("[SENSe]:AVERage:COUNt", limits=(1, 1024), reset=4)
    unit = Setting("UNIT:POWer", choices=("W", "DBM"), reset="DBM")
    continuous = Setting("INITiate:CONTinuous", reset=False)

    _zeroed = 0.0
    _held: float | None = None

    def reset(self) -> None:
        super().reset()
        self._held = None

    def calibration_factor(self, frequency: Floats) -> Floats:
        """Indicated over incident power, at 1 mW and when it was calibrated."""
        x = frequency / self.maximum_frequency
        ripple = self.factor_ripple * x * np.sin(3 * np.pi * x + self._ripple_phase)
        return np.asarray(self.factor * (1 + ripple) / factor_roll_off(self.roll_off, x))

    @cached_property
    def _ripple_phase(self) -> float:
        return 2 * math.pi * self.streams.uniform("ripple phase")

    def reading_time(self) -> float:
        """Of one reading without averaging, in seconds."""
        return _READING_TIME

    def indicated(self, start: float, duration: float) -> float:
        """The calibration factor times the incident power, in watts."""
        frequency, power = power_spectrum(self.incident("in", Span(start, duration)))
        return float(self.calibration_factor(frequency) @ power)

    def sense(self, count: int) -> float:
        """The mean of so many readings in watts, before zeroing. An overload is infinite."""
        span = Span(self.site.now, count * self.reading_time())
        watts = self.indicated(span.start, span.duration)
        self.site.wait(span.duration)
        if watts > self.maximum_power:
            return math.inf
        watts *= 1 + self.nonlinearity * (watts - _CALIBRATED_AT) / (_LINEARITY_AT - _CALIBRATED_AT)
        watts *= (1 + self.drift) * (1 + self.sensitivity_slope * self.temperature_offset(span.middle))
        noise = self.noise / math.sqrt(count * (self.reading_time() / _READING_TIME))
        return watts + self.zero + noise * self.stream("noise").normal()

    def rounded(self, watts: float) -> float:
        """To the meter's resolution."""
        if not (self.resolution and watts and math.isfinite(watts)):
            return watts
        steps = round(math.log(abs(watts) / _CALIBRATED_AT) / self.resolution)
        return math.copysign(_CALIBRATED_AT * math.exp(steps * self.resolution), watts)

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        """Take a reading, and hold it."""
        self._held = self.sense(self.count if self.averaging else 1) - self._zeroed

    @command("FETCh[:SCALar][:POWer][:AC]?")
    def fetch(self) -> Reply:
        """The reading that is held. An overload, or no power in dBm, reads 9.91E+37."""
        if self.continuous:
            self.initiate()
        if self._held is None:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, "there is no reading: use INITiate or READ?")
        watts = self._held * 100 / self.entered_factor
        if math.isinf(watts) or (watts <= 0 and self.unit == "DBM"):
            return _NOT_A_NUMBER
        watts = self.rounded(watts)
        return watts if self.unit == "W" else 10 * math.log10(watts / 1e-3)

    @command("READ[:SCALar][:POWer][:AC]?")
    @command("MEASure[:SCALar][:POWer][:AC]?")
    def read(self) -> Reply:
        """A new reading."""
        self.initiate()
        return self.fetch()

    @command("CALibration:ZERO:AUTO", Choice("ONCE"))
    def set_zero(self, _: str) -> None:
        """Whatever is at the sensor now reads zero from here on."""
        if math.isinf(watts := self.sense(round(ZEROING_TIME / _READING_TIME))):
            raise ScpiError(Code.EXECUTION_ERROR, "the sensor is overloaded")
        self._zeroed = watts

    def certificate(self) -> dict[str, Entry]:
        frequency = self.maximum_frequency * _ROWS
        true, u = self.calibration_factor(frequency), self.factor_uncertainty
        relative = self.certified_column(
            "factor", np.ones_like(true), "1", u, _ROWS, self.understatement("factor_uncertainty")
        )
        assert relative.components is not None
        return super().certificate() | {
            "frequency": Entry(frequency, "Hz", np.zeros_like(frequency)),
            "calibration_factor": Entry(true * relative.value, "1", true * u, components=true * relative.components),
            **{name: self.specified(name) for name in ("drift", "nonlinearity", "sensitivity_slope")},
            **{name: self.specified(name) for name in ("noise", "resolution")},
        }
