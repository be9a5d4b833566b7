"""Signal sources, and the delay line that times them."""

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
