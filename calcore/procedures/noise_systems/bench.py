"""The instruments of a system, and the steps that every measurement with them takes."""

import math

from calcore.drivers import catalog, noise_parts
from calcore.drivers.noise_parts import Trace
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures.noise_systems.bands import LINES
from calcore.procedures.noise_systems.settings import Cables, SystemSettings

STATIC_STEP = 0.1  # rad either side of quadrature, over which a mixer's slope is found

_WITHIN = 0.002  # rad of quadrature
_ATTEMPTS = 6
_LEAST_SWING = 1e-3  # V
_ZERO = 0.25  # the integrator's corner over the loop's bandwidth, for critical damping


class Channel:
    """A detector with its amplifier and, for a mixer, its phase shifter and perhaps its loop."""

    def __init__(self, lab: Lab, settings: SystemSettings, suffix: str) -> None:
        self.lab, self.suffix, system = lab, suffix, settings.system
        self.amplifier = noise_parts.AMPLIFIERS.open(lab, f"amplifier{suffix}")
        self.amplifier.amplify(settings.gain)
        self.shifter = noise_parts.SHIFTERS.open(lab, f"shifter{suffix}") if system.kind == "PM" else None
        self.loop = noise_parts.LOOPS.open(lab, f"pll{suffix}") if system.locked else None
        self.locked = False
        self.phase = self.wanted = 0.0  # rad: the shifter's setting, and the error of quadrature to keep
        self.slope = math.inf  # V/rad at the shifter

    def _level_at(self, phase: float) -> float:
        assert self.shifter
        self.shifter.shift(phase)
        return self.amplifier.input_level()

    def find_quadrature(self, error: float = 0.0) -> None:
        """Find where the mixer's output rises through zero, and its slope there. Then go `error` rad further."""
        a, b, c, d = (self._level_at(quarter * math.pi / 2) for quarter in range(4))
        self.slope, self.phase, self.wanted = math.hypot(a - c, b - d) / 2, -math.atan2(a - c, b - d), 0.0
        if not self.slope > _LEAST_SWING:
            raise CalibrationError(
                f"mixer{self.suffix} does not answer to the phase shifter: check the cables and the carriers"
            )
        self._level_at(self.phase)
        self.keep_quadrature()
        below, above = (self._level_at(self.phase + step) for step in (-STATIC_STEP, STATIC_STEP))
        self.slope, self.phase, self.wanted = (above - below) / (2 * STATIC_STEP), self.phase + error, error
        self.wanted = self._level_at(self.phase) / self.slope if error else 0.0

    def keep_quadrature(self) -> None:
        """Trim the phase shifter, unless a loop holds the phase."""
        for _ in range(_ATTEMPTS if self.shifter and not self.locked else 0):
            if abs(error := self.quadrature_error() - self.wanted) < _WITHIN:
                return
            self.phase = math.remainder(self.phase - min(max(error, -1.0), 1.0), 4 * math.pi)
            self._level_at(self.phase)

    def quadrature_error(self) -> float:
        """In rad, to first order."""
        return self.amplifier.input_level() / self.slope if self.shifter else 0.0

    def lock(self, bandwidth: float, error: float) -> None:
        """Lock the reference to the oscillator, with about this bandwidth in Hz and this error of quadrature."""
        assert self.loop
        sensitivity = abs(self.lab.certificate(f"reference{self.suffix}")["tuning_sensitivity"].value)
        limit, bias = self.lab.certificate(f"pll{self.suffix}")["tuning_range"].value, 0.0
        self.loop.open()
        for _ in range(_ATTEMPTS):  # steer the beat down, since the loop captures only a slow one
            if (beat := self.loop.beat()) < bandwidth:
                break
            steps = (min(max(bias + way * beat / sensitivity, -limit), limit) for way in (1, -1))
            self.loop.open(bias := min(steps, key=self._beat_at))
        self.loop.close(bandwidth / (self.slope * sensitivity), _ZERO * bandwidth, self.slope * math.sin(error))
        self.locked = True
        if not self.loop.stayed_locked():
            raise CalibrationError(
                f"pll{self.suffix} does not lock, with a beat of {beat:.3g} Hz at {bias:.3g} V of tuning: check the "
                "cables and the two frequencies, or widen loop_bandwidth for a noisy oscillator"
            )

    def _beat_at(self, bias: float) -> float:
        assert self.loop
        self.loop.open(bias)
        return self.loop.beat()

    def check_lock(self) -> None:
        if self.locked and self.loop and not self.loop.stayed_locked():
            raise CalibrationError(
                f"pll{self.suffix} lost lock during a measurement: an oscillator has drifted beyond the tuning range"
            )


class Bench:
    """All the instruments, opened and reset, with the system's own cables in place."""

    def __init__(self, lab: Lab, settings: SystemSettings) -> None:
        self.lab, self.settings, self.system, self.readings = lab, settings, settings.system, lab.readings
        self.standard = catalog.open_noise_standard(lab, "standard")
        self.attenuator = catalog.open_step_attenuator(lab, "attenuator")
        self.meter = catalog.open_power_meter(lab, "meter")
        self.thermometer = catalog.open_thermometer(lab, "thermometer")
        self.modulator = noise_parts.MODULATORS.open(lab, "modulator")
        self.analyzer = noise_parts.ANALYZERS.open(lab, "analyzer", LINES, len(self.system.channels))
        self.channels = [Channel(lab, settings, suffix) for suffix in self.system.channels]
        self.carrier = self.standard.select(lab.certificate("dut")["frequency"].value)
        sensitivity = lab.certificate("modulator")[f"{self.system.kind.lower()}_sensitivity"].value
        self.drive = float(f"{settings.modulation / sensitivity:.6g}")  # V rms
        self.connect(self.system.cables)

    def connect(self, cables: Cables) -> None:
        for output, into in cables:
            self.lab.connect(output, into)

    def power_at(self, output: str) -> float:
        """In W, as the meter indicates it. The output is left on the meter."""
        self.lab.connect(output, "meter.in")
        if not (watts := self.meter.power()) > 1e-7:
            raise CalibrationError(f"the power meter sees no carrier at {output}: check the cables")
        return watts

    def measure(self, span: float, averages: int) -> Trace:
        trace = self.analyzer.measure(span, averages)
        for channel in self.channels:
            channel.check_lock()
        if trace.overloaded:
            raise CalibrationError("the analyser is overloaded on its highest range: lower the setting `gain`")
        return trace
