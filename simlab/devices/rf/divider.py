"""A resistive power divider: three equal resistors in a star (Metrologia 43, 477 §3.2.3)."""

import math

from simlab.devices.rf.passive import Fork


class Divider(Fork):
    """Matched at every port with arms of 50/3 Ω. With arms of 0 Ω it is a tee."""

    kind = "divider"

    def resistors(self) -> tuple[tuple[float, ...], float]:
        return (self.resistance, *self.arms), math.inf
