"""A baseband impulse generator: the device under test of Metrologia 43, 477."""

from simlab.devices.figures import Entry
from simlab.devices.rf.port import RfDevice
from simlab.devices.sources.step_generator import StepGenerator
from simlab.physics.rf.networks import Reflection


class ImpulseGenerator(StepGenerator, RfDevice):
    """A pulse hardly longer than its edges. Its source match is that of its `swr`, not `source_reflection`."""

    kind = "impulse-generator"

    def reflection(self, port: str) -> Reflection:
        return self.match if port == "out" else 0.0

    def certificate(self) -> dict[str, Entry]:
        return RfDevice.certificate(self)
