"""A free-running generator of fast steps with a certified edge (cg-7 §3.3.4)."""

from typing import ClassVar

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.sources.step_standard import StepStandard
from simlab.physics.signals import Signal, Steady


class PulseStandard(StepStandard):
    """A step standard that needs no trigger."""

    kind = "pulse-standard"
    inputs: ClassVar[tuple[str, ...]] = ()  # type: ignore[assignment]

    repetition_rate = Figure("Hz", limits=(1, 1e8))

    def output(self, port: str, span: Span) -> Signal:
        if not self.enabled:
            return Steady()
        return self.pulses(self.temperature_offset(span.middle), 0.0, 1 / self.repetition_rate, self.role)

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {name: self.specified(name) for name in ("amplitude", "baseline")}
