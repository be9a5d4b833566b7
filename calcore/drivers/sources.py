"""The simulated sources, delay line and attenuator. The generators take only the commands of the SCPI standard."""

from calcore.drivers.scpi import Driver


class Source(Driver):
    """Anything with an output that can be switched."""

    def output(self, on: bool) -> None:
        self.send(f":OUTPut {on:d}")


class Synthesizer(Source):
    def sine(self, frequency: float, power: float, phase: float = 0.0) -> None:
        """In Hz, dBm and radians."""
        self.send(f":FREQuency {frequency:.12g};:POWer {power:.4f};:PHASe {phase:.9f};:OUTPut 1")


class TriggerGenerator(Source):
    def pulses(self, rate: float, amplitude: float) -> None:
        self.send(f":FREQuency {rate:.12g};:VOLTage {amplitude:.6g};:OUTPut 1")


class DelayLine(Driver):
    def lengthen(self, change: float) -> None:
        """Add to the delay, or take from it."""
        self.send(f":DELay {self.number(':DELay?') + change:.12g}")


class ScopeCalibrator(Source):
    def select(self, shape: str, frequency: float, volts: float, terminated: bool = False) -> float:
        self.send(
            f":OUTPut 0;:SCOPe {shape};:ROUTe:SIGNal:IMPedance {50 if terminated else 1e6:g};"
            f":FREQuency {frequency:.12g};:VOLTage {volts:.9g};:OUTPut 1"
        )
        return {"DC": volts, "SQU": volts / 2, "MAR": volts / 2}.get(shape[:3].upper(), 0.0)

    def level(self, volts: float) -> None:
        self.send(f":VOLTage {volts:.9g}")

    def tune(self, frequency: float) -> None:
        self.send(f":FREQuency {frequency:.12g}")


class LevelGenerator(Source):
    def level(self, volts: float) -> None:
        self.send(f":VOLTage {volts:.6g};:OUTPut 1")


class NoiseStandard(Driver):
    def select(self, carrier: float) -> float:
        """A carrier in Hz, or 0 to keep the one that it has. Gives the one selected."""
        if carrier:
            self.send(f":FREQuency {carrier:.12g}")
        return self.number(":FREQuency?")

    def switch(self, *, carrier: bool, noise: bool) -> None:
        self.send(f":CARRier {carrier:d};:NOISe {noise:d}")


class OffsetGenerator(Source):
    _frequency = 0.0

    def tune(self, frequency: float) -> None:
        """To a ten-thousandth of a hertz."""
        if frequency != self._frequency:
            self.send(f":FREQ {frequency:.4f}")
            self._frequency = frequency

    def level(self, power: float) -> None:
        """In dBm, with the output on."""
        self.send(f":POWer {power:.3f};:OUTPut 1")


class StepAttenuator(Driver):
    def attenuate(self, decibels: int) -> None:
        self.send(f":ATTenuation {decibels}")
