"""A step generator whose output is known, against which a sampling head is calibrated (TN 1470 §2.5 and §3.5)."""

from simlab.devices.figures import Entry, Figure
from simlab.devices.sampling_scopes.response_certificate import certified_response
from simlab.devices.sources.step_generator import StepGenerator
from simlab.physics.heat import REFERENCE_TEMPERATURE

_RISE_BANDWIDTH = 0.34  # of a Gaussian edge: transition duration times bandwidth


class StepStandard(StepGenerator):
    """Its certificate has the spectrum of its edge, with its own jitter included."""

    kind = "step-standard"

    response_uncertainty = Figure("s", "response", limits=(0, 1e-10))  # of its transition duration

    def certificate(self) -> dict[str, Entry]:
        edge, rng = self.edge.blurred(self.jitter), self.streams.generator("certificate response")
        return {
            **super().certificate(),
            "temperature": Entry(REFERENCE_TEMPERATURE, "°C"),
            "transition_duration_slope": self.certified("transition_duration_slope"),
            **certified_response(
                edge,
                _RISE_BANDWIDTH / self.transition_duration,
                self.response_uncertainty,
                rng,
                self.understatement("response_uncertainty"),
            ),
        }
