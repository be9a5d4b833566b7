"""A step generator whose amplitude can be set."""

from calcore.drivers.sources import Source


class LevelGenerator(Source):
    def level(self, volts: float) -> None:
        self.send(f":VOLTage {volts:.6g};:OUTPut 1")
