"""The instruments of a PM/AM noise calibration, apart from the analyser and the power meter."""

from collections.abc import Sequence

from calcore.drivers.scpi import LONGEST_TIMEOUT, Driver
from calcore.drivers.sources import Source

_RESOLUTION = 0.2  # of an offset, in a direct measurement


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


class NoiseTestSet(Driver):
    """A system that measures PM and AM noise directly."""

    def measure(self, kind: str, offsets: Sequence[float], averages: int) -> list[float]:
        """`kind` is PM or AM. In dBc/Hz."""
        self.send(f":AVERage:COUNt {averages}")
        self.resource.timeout = min(30_000 + 3000 * averages / (_RESOLUTION * min(offsets)), LONGEST_TIMEOUT)
        return self.numbers(f":MEASure:{kind}? {','.join(f'{offset:.9g}' for offset in offsets)}", len(offsets))

    def temperature(self) -> float:
        """Of its room, in °C."""
        return self.number(":MEASure:TEMPerature?")
