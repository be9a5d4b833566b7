"""One signal onto two cables, of which the second is the longer."""

from simlab.devices.device import Device, Span
from simlab.devices.figures import Figure
from simlab.physics.signals import Signal
from simlab.physics.steps.edges import Edge, Transient


class TwoWayDivider(Device):
    """With a `skew` of a quarter of a sine's period, its outputs are in quadrature."""

    kind = "two-way-divider"
    inputs = ("in",)
    outputs = ("a", "b")

    transmission = Figure("1", limits=(0.01, 1))
    imbalance = Figure("1", limits=(-0.5, 0.5), default=0.0)  # of b against a
    skew = Figure("s", limits=(0, 1e-7))

    def output(self, port: str, span: Span) -> Signal:
        gain, delay = (self.transmission * (1 + self.imbalance), self.skew) if port == "b" else (self.transmission, 0.0)
        return self.site.signal_at(f"{self.role}.in", span).filtered(Edge(0.0).plus(Transient(gain - 1)), delay)
