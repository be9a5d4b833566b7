"""The parts of a PM/AM noise measurement system: a Protocol, a driver and an opener for each."""

from typing import NamedTuple, Protocol

import numpy as np

from calcore.arrays import Floats
from calcore.drivers.by_hand import ByHand
from calcore.drivers.choice import BY_HAND, NATIVE, DriverTable
from calcore.drivers.scpi import LONGEST_TIMEOUT, Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

_UNLOCKED = 32  # the FREQuency bit of STATus:QUEStionable
_CROSS = "XFR:POW:CROS 1,2"


class Trace(NamedTuple):
    """One averaged measurement through a Hann window, from 0 Hz to the span."""

    densities: Floats  # V²/Hz, (1, bins) or (4, bins): each channel, then the real and imaginary cross-spectrum
    ranges: list[float]  # dBV rms, of each channel
    overloaded: bool


class CrossAnalyzer(Protocol):
    """An FFT analyser with a source, and one or two channels in use."""

    def span_for(self, frequency: float) -> float:
        """The narrowest of its spans that reaches this far, in Hz."""

    def measure(self, span: float, averages: int) -> Trace:
        """A new measurement, on ranges of its own choice."""

    def source(self, rms: float, frequency: float | None = None) -> None:
        """A sine of this many volts or, without a frequency, noise over the span. 0 V switches it off."""


class PhaseShifter(Protocol):
    def shift(self, phase: float) -> None:
        """In rad."""


class Modulator(Protocol):
    def modulate(self, kind: str | None) -> None:
        """Have its input give "PM" or "AM", or nothing."""


class Amplifier(Protocol):
    def amplify(self, decibels: int) -> None: ...

    def input_level(self) -> float:
        """The DC at its input, in V."""


class PhaseLockedLoop(Protocol):
    def open(self, bias: float = 0.0) -> None:
        """Open the loop, and hold the tuning voltage at `bias`."""

    def close(self, gain: float, zero: float, set_point: float) -> None:
        """With a proportional gain in V/V, the integrator's corner in Hz, and the level in V to hold the mixer at."""

    def stayed_locked(self) -> bool:
        """Whether it is locked, and has been since this was last asked."""

    def beat(self) -> float:
        """The frequency of the beat at its input, in Hz."""


class ScpiCrossAnalyzer(Driver):
    """In the commands of the Keysight 35670A, which the simulated analyser shares."""

    identity_pattern = r"(Agilent|Keysight|Hewlett)[^,]*,\s*35670"

    def __init__(self, lab: Lab, role: str, lines: int, channels: int) -> None:
        super().__init__(lab, role)
        self._lines, self._channels = lines, range(1, channels + 1)
        self._traces = [("XFR:POW 1", "MLIN"), ("XFR:POW 2", "MLIN"), (_CROSS, "REAL"), (_CROSS, "IMAG")][: channels**2]
        self.send(
            # A self-calibration between two traces would change the gain that their ratio is meant to cancel.
            f":INIT:CONT OFF;:CAL:AUTO OFF;:INP2 {channels > 1:d};:FREQ:RES {lines};STAR 0;:SWE:OVER 0;:WIND1 HANN;"
            ":AVER:STAT ON;TYPE RMS;TCON FRE;:FORM:DATA REAL,64"
        )
        for n in self._channels:
            self.send(f":INP{n}:COUP DC;:VOLT{n}:RANG 27 DBVRMS;:VOLT{n}:RANG:AUTO ON;AUTO:DIR EITH")
        for n, (feed, form) in enumerate(self._traces, start=1):
            self.send(f":CALC{n}:FEED '{feed}';FORM {form};UNIT:AMPL RMS;VOLT 'V2/HZ'")

    def span_for(self, frequency: float) -> float:
        if frequency > (widest := self.number(":FREQ:SPAN? MAX")):
            raise CalibrationError(f"{self.role} reaches only {widest:g} Hz, and {frequency:g} Hz is needed")
        self.send(f":FREQ:SPAN {frequency:.9g}")
        span = self.number(":FREQ:SPAN?")
        return span if span >= frequency * (1 - 1e-9) else 2 * span  # it may take the nearest span

    def measure(self, span: float, averages: int) -> Trace:
        self.send(f":FREQ:SPAN {span:.12g};STAR 0;:AVER:COUN {averages}")
        query = ":INIT;*WAI;:STAT:QUES:VOLT:COND?" + "".join(f";:VOLT{n}:RANG?" for n in self._channels)
        with self.allowing(min(30_000 + 3000 * averages * self._lines / span, LONGEST_TIMEOUT)):
            overloads, *ranges = self.repeated(query, lambda: self._fields(query))
        traces = [self.block(f":CALC{n + 1}:DATA?", "d", big_endian=True) for n in range(len(self._traces))]
        if wrong := [trace.size for trace in traces if trace.size != self._lines + 1]:
            raise CalibrationError(f"{self.role} gave a trace of {wrong[0]} values, not {self._lines + 1}")
        return Trace(np.array(traces), ranges, bool(int(overloads) & 3))

    def _fields(self, query: str) -> list[float]:
        if len(fields := self.resource.query(query).split(";")) != len(self._channels) + 1:
            raise ValueError(f"expected {len(self._channels) + 1} fields, not {len(fields)}")
        return [float(field) for field in fields]

    def source(self, rms: float, frequency: float | None = None) -> None:
        shape = "RAND" if frequency is None else f"SIN;:SOUR:FREQ {frequency:.9g}"
        self.send(f":SOUR:FUNC {shape};:SOUR:VOLT {rms:.6g} VRMS;:OUTP ON" if rms else ":OUTP OFF")


class ScpiPhaseShifter(Driver):
    def shift(self, phase: float) -> None:
        self.send(f":PHAS {phase:.7f}")


class ScpiModulator(Driver):
    def modulate(self, kind: str | None) -> None:
        self.send(f":MOD:TYPE {kind};STAT ON" if kind else ":MOD:STAT OFF")


class ScpiAmplifier(Driver):
    def amplify(self, decibels: int) -> None:
        self.send(f":GAIN {decibels}")

    def input_level(self) -> float:
        return self.number(":MEAS:VOLT?")


class ScpiLoop(Driver):
    def open(self, bias: float = 0.0) -> None:
        self.send(f":LOOP OFF;:TUNE:VOLT {bias:.6g}")

    def close(self, gain: float, zero: float, set_point: float) -> None:
        self.send(f":LOOP:GAIN {gain:.6g};ZERO {zero:.6g};OFFS {set_point:.6g};STAT ON;*CLS")

    def stayed_locked(self) -> bool:
        return bool(self.number(":LOOP:LOCK?")) and not int(self.number(":STAT:QUES:EVEN?")) & _UNLOCKED

    def beat(self) -> float:
        return self.number(":MEAS:FREQ?")


class ManualPhaseShifter(ByHand):
    def shift(self, phase: float) -> None:
        self.lab.instruct(f"Set {self.role} to {np.degrees(phase):.2f}°")


class ManualModulator(ByHand):
    def modulate(self, kind: str | None) -> None:
        self.lab.instruct(f"Switch {self.role} to {kind}" if kind else f"Switch the modulation of {self.role} off")


class ManualAmplifier(ByHand):
    def amplify(self, decibels: int) -> None:
        self.lab.instruct(f"Set the gain of {self.role} to {decibels} dB")

    def input_level(self) -> float:
        return self.lab.read_display(f"Read the DC voltage at the input of {self.role}", "V")


ANALYZERS: DriverTable[CrossAnalyzer] = DriverTable(
    "two-channel analyser", {NATIVE: ScpiCrossAnalyzer, "keysight-35670": ScpiCrossAnalyzer}, None, CrossAnalyzer
)
SHIFTERS: DriverTable[PhaseShifter] = DriverTable(
    "phase shifter", {NATIVE: ScpiPhaseShifter, BY_HAND: ManualPhaseShifter}, BY_HAND, PhaseShifter
)
MODULATORS: DriverTable[Modulator] = DriverTable(
    "modulator", {NATIVE: ScpiModulator, BY_HAND: ManualModulator}, BY_HAND, Modulator
)
AMPLIFIERS: DriverTable[Amplifier] = DriverTable(
    "low-noise amplifier", {NATIVE: ScpiAmplifier, BY_HAND: ManualAmplifier}, BY_HAND, Amplifier
)
LOOPS: DriverTable[PhaseLockedLoop] = DriverTable("phase-locked loop", {NATIVE: ScpiLoop}, None, PhaseLockedLoop)
