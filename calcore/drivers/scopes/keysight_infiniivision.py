"""The Keysight InfiniiVision X-Series."""

from calcore.drivers.oscilloscope import DigitalScope, step_above


class KeysightInfiniiVision(DigitalScope):
    """It sends no record in X–Y mode, so that mode is not calibrated."""

    identity_pattern = r"(Agilent|Keysight)[^,]*,\s*(DSO|MSO|EDU)-?X ?[1-6]\d{3}"
    has_xy = False

    def select(self, channel: int) -> None:
        super().select(channel)
        self.send(f":{self.channel}:DISPlay 1")

    def _offered(self, scale: float) -> float:
        return step_above(scale, (1, 2, 5))
