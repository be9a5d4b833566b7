"""Instruments that the operator sets and reads, because they have no remote control or no driver."""

from collections.abc import Sequence

from calcore.lab import Lab


class ByHand:
    """It takes the options of the drivers that it stands in for, and has no use for them."""

    def __init__(self, lab: Lab, role: str, **_: object) -> None:
        self.lab, self.role = lab, role


class Source(ByHand):
    def output(self, on: bool) -> None:
        self.lab.instruct(f"Switch the output of {self.role} {_word(on)}")


class TriggerGenerator(Source):
    def pulses(self, rate: float, amplitude: float) -> None:
        self.lab.instruct(f"Set {self.role} to pulses of {amplitude:g} V into 50 ohms at {rate:g} Hz, output on")


class LevelGenerator(Source):
    def level(self, volts: float) -> None:
        self.lab.instruct(f"Set {self.role} to an amplitude of {volts:g} V, output on")


class DelayLine(ByHand):
    def lengthen(self, change: float) -> None:
        verb = "Lengthen" if change > 0 else "Shorten"
        self.lab.instruct(f"{verb} the delay of {self.role} by {abs(change) * 1e9:.4f} ns")


class StepAttenuator(ByHand):
    def attenuate(self, decibels: int) -> None:
        self.lab.instruct(f"Set {self.role} to {decibels} dB")


class NoiseStandard(ByHand):
    def select(self, carrier: float) -> float:
        if not carrier:
            return self.lab.read_display(f"Read the carrier frequency of {self.role}", "Hz")
        self.lab.instruct(f"Set {self.role} to its carrier of {carrier / 1e6:g} MHz")
        return carrier

    def switch(self, *, carrier: bool, noise: bool) -> None:
        self.lab.instruct(f"Switch the carrier of {self.role} {_word(carrier)} and its noise {_word(noise)}")


class NoiseTestSet(ByHand):
    def measure(self, kind: str, offsets: Sequence[float], averages: int) -> list[float]:
        self.lab.instruct(
            f"Measure the {kind} noise with {self.role}, from {min(offsets):g} to {max(offsets):g} Hz, "
            f"with {averages} averages"
        )
        return [self.lab.read_display(f"Read the {kind} noise at {offset:g} Hz", "dBc/Hz") for offset in offsets]

    def temperature(self) -> float:
        return self.lab.read_display(f"Read the temperature of the room where {self.role} stands", "°C")


class SamplingVoltmeter(ByHand):
    def trigger(self, level: float) -> None:
        self.lab.instruct(f"Set the trigger level of {self.role} to {level:g} V")

    def mean(self, first: float, last: float) -> float:
        window = f"from {first * 1e9:.4g} to {last * 1e9:.4g} ns after the trigger"
        return self.lab.read_display(f"Read the mean voltage on {self.role} {window}", "V")


class Thermometer(ByHand):
    def temperature(self) -> float:
        return self.lab.read_display(f"Read the temperature on {self.role}", "°C")

    def humidity(self) -> float:
        return self.lab.read_display(f"Read the relative humidity on {self.role}", "%")


class Chamber(ByHand):
    def load(self, role: str) -> None:
        self.lab.load_chamber(self.role, role)

    def hold(self, setpoint: float) -> None:
        self.lab.instruct(f"Set {self.role} to {setpoint:g} °C")

    def temperature(self) -> float:
        return self.lab.read_display(f"Read the probe of {self.role} that is on the instrument's case", "°C")


def _word(on: bool) -> str:
    return "on" if on else "off"
