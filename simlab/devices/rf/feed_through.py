"""A 50 Ω feed-through termination, for the front of a high-impedance input (cg-7 §3.3.3.1.1)."""

from simlab.devices.figures import Figure
from simlab.devices.rf.passive import Passive


class FeedThrough(Passive):
    """The capacitance of the input behind it shunts its resistor."""

    kind = "feed-through"
    outputs = ("out",)

    resistance = Figure("Ω", "mismatch", ideal=50.0, limits=(1, 1e4))

    def resistors(self) -> tuple[tuple[float, ...], float]:
        return (0.0, 0.0), self.resistance
