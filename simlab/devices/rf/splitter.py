"""A two-resistor power splitter (cg-7 §3.3.3.1.2)."""

import math

from simlab.devices.rf.passive import Fork


class Splitter(Fork):
    """Its outputs reflect a quarter, but as a ratio to the other arm each is a source of its resistor's 50 Ω."""

    kind = "splitter"

    def resistors(self) -> tuple[tuple[float, ...], float]:
        return (0.0, *self.arms), math.inf
