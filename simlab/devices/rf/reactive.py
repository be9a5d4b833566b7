"""The port of a fast instrument, whose match worsens with frequency."""

from simlab.devices.device import Device
from simlab.devices.figures import Entry, Figure
from simlab.physics.rf.networks import Discontinuity, Reflection


class ReactivePort(Device):
    """Beside a resistance that is not quite 50 Ω, a reactance some way in reflects `reactance` above its corner."""

    reactance = Figure("1", "mismatch", limits=(-0.5, 0.5), default=0.0)
    reactance_corner = Figure("Hz", limits=(1e8, 1e12), default=50e9)
    reactance_depth = Figure("s", limits=(0, 1e-9), default=0.0)  # there and back

    def port_reflection(self, resistive: float) -> Reflection:
        if not self.reactance:
            return resistive
        return Discontinuity(resistive, self.reactance, self.reactance_corner, self.reactance_depth)

    def specified_match(self, resistive: str) -> dict[str, Entry]:
        """What the maker states of the port, whose reflection coefficient at DC is the figure named `resistive`."""
        names = ("reactance", "reactance_corner", "reactance_depth")
        return {"reflection": self.specified(resistive), **{name: self.specified(name) for name in names}}
