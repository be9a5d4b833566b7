"""A 50 Ω termination."""

from simlab.devices.rf.port import RfDevice


class Termination(RfDevice):
    """It reflects up to its `swr`."""

    kind = "termination"
    inputs = ("in",)
