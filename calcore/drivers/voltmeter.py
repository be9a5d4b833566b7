"""A sampling voltmeter."""

from calcore.drivers.scpi import Driver


class SamplingVoltmeter(Driver):
    def trigger(self, level: float) -> None:
        self.send(f":TRIGger:LEVel {level:.6g}")

    def mean(self, first: float, last: float) -> float:
        """The mean voltage between two delays after the trigger."""
        return self.number(f":MEASure:VOLTage? {first:.12g},{last:.12g}")
