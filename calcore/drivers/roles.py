"""What a procedure may ask of each kind of instrument. A driver has these methods, whatever commands it sends.

The Protocols of the oscilloscopes are beside their drivers.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from calcore.arrays import Floats


class Source(Protocol):
    """Anything with an output that can be switched."""

    def output(self, on: bool) -> None:
        """Switch the output on or off."""


class Synthesizer(Source, Protocol):
    """A source of sine waves."""

    def sine(self, frequency: float, power: float, phase: float = 0.0) -> None:
        """Give a sine wave, in Hz, dBm and radians, and switch the output on."""


class OffsetGenerator(Source, Protocol):
    """A synthesizer whose frequency is stepped at a constant level."""

    def tune(self, frequency: float) -> None:
        """Set the frequency in Hz, to a ten-thousandth of a hertz."""

    def level(self, power: float) -> None:
        """Set the power in dBm, and switch the output on."""


class TriggerGenerator(Source, Protocol):
    """A source of trigger pulses."""

    def pulses(self, rate: float, amplitude: float) -> None:
        """Give pulses at `rate` Hz, from 0 V to `amplitude` volts into 50 Ω, and switch the output on."""


class LevelGenerator(Source, Protocol):
    """A step generator whose amplitude can be set."""

    def level(self, volts: float) -> None:
        """Set the amplitude, and switch the output on."""


class ScopeCalibrator(Source, Protocol):
    """An oscilloscope calibrator."""

    def select(self, shape: str, frequency: float, volts: float, terminated: bool = False) -> float:
        """Give DC, SQUare, SINusoid, MARKer or EDGE at `frequency` Hz, and return the middle of its swing in volts.

        `volts` is the DC level, or else peak to peak, into 50 Ω if `terminated` and otherwise into an open circuit.
        The square wave rises from 0 V and the sine is centred on it. Makers differ in where they put marks and edges.
        """

    def level(self, volts: float) -> None:
        """Change the amplitude."""

    def tune(self, frequency: float) -> None:
        """Change the frequency, in Hz."""


class DelayLine(Protocol):
    """A variable delay."""

    def lengthen(self, change: float) -> None:
        """Add so many seconds to the delay, or take them from it."""


class StepAttenuator(Protocol):
    """A variable attenuator."""

    def attenuate(self, decibels: int) -> None:
        """Set the attenuation."""


class NoiseStandard(Protocol):
    """A PM/AM noise standard."""

    def select(self, carrier: float) -> float:
        """Select a carrier in Hz, or with 0 keep the present one. Returns the one selected."""

    def switch(self, *, carrier: bool, noise: bool) -> None:
        """Switch the carrier and the noise on or off."""


class NoiseTestSet(Protocol):
    """A system that measures PM and AM noise directly."""

    def measure(self, kind: str, offsets: Sequence[float], averages: int) -> list[float]:
        """The noise of `kind` "PM" or "AM" in dBc/Hz, at each offset in Hz."""

    def temperature(self) -> float:
        """The temperature of its room, in °C."""


class PowerMeter(Protocol):
    """Readings are as indicated, with no calibration factor: procedures apply the certificate's."""

    def zero(self) -> None:
        """Zero the sensor, while the source is switched off."""

    def power(self) -> float:
        """A new reading, in watts. An overload raises CalibrationError."""


class Tone(NamedTuple):
    """`power` in V² rms, its ratio to the background beside it, and the range in dBV that it was read on."""

    power: float
    snr: float
    range: float


class FftAnalyzer(Protocol):
    """An FFT spectrum analyser whose spans begin at 0 Hz and have `lines` bins."""

    lines: int

    def span_for(self, frequency: float) -> float:
        """The narrowest of its spans that reaches `frequency`, in Hz."""

    def configure(self, span: float, averages: int, window: str, unit: str, held: float | None = None) -> None:
        """Set up the next traces. `window` is flattop, hanning or uniform, and `unit` is V2 or V2/HZ.

        `held` is an input range in dBV rms. Without one the analyser chooses its range.
        """

    def tone(self, frequency: float) -> Tone:
        """The bin nearest to `frequency`, from a new trace. An overload raises CalibrationError."""

    def trace(self) -> tuple[Floats, float]:
        """A new trace, of shape (lines + 1,), and its range in dBV. An overload raises CalibrationError."""

    def peak(self) -> float:
        """The frequency of the highest bin above 0 Hz in the last trace."""


class Multimeter(Protocol):
    """A multimeter whose DC input has `INPUT_RESISTANCE` ohms."""

    INPUT_RESISTANCE: float

    def dc_volts(self, largest: float, count: int) -> list[float]:
        """`count` readings on the one range that holds `largest` volts, so that its zero cancels in a difference."""

    def frequencies(self, count: int) -> list[float]:
        """`count` readings, in Hz."""


class SamplingVoltmeter(Protocol):
    """A voltmeter that reads a repetitive waveform at a delay after a trigger."""

    def trigger(self, level: float) -> None:
        """Set the trigger level, in volts."""

    def mean(self, first: float, last: float) -> float:
        """The mean voltage between two delays after the trigger, in seconds."""


class Thermometer(Protocol):
    """The room's thermometer and hygrometer."""

    def temperature(self) -> float:
        """In °C."""

    def humidity(self) -> float:
        """Relative, in percent."""


class Chamber(Protocol):
    """An environmental chamber, with a probe for the case of the instrument in it."""

    def load(self, role: str) -> None:
        """Have the instrument in a role put in, with the probe on its case. "" empties the chamber."""

    def hold(self, setpoint: float) -> None:
        """Bring the air to `setpoint` °C."""

    def temperature(self) -> float:
        """The probe's reading, in °C."""
