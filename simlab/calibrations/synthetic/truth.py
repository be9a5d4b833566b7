"""The parameters of the continuous step behind a synthetic record."""

from simlab.bench.truth import TrueValues, in_units
from simlab.bench.world import World
from simlab.calibrations.pulse.truth import UNITS
from simlab.calibrations.pulse.waveform_truth import parameters_of
from simlab.devices.sources.synthetic_step import SyntheticSource


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    return dict(world.device("step", SyntheticSource).record[2])


def all_parameters(world: World) -> TrueValues:
    """Also the reference levels and instants, the state boundaries and settling. Instants have no trigger jitter."""
    recipe = world.device("step", SyntheticSource).recipe
    return {
        name: (value * (recipe.transition_duration if unit == "s" else 1.0), unit)
        for name, (value, unit) in parameters_of(recipe.signal(world.seed)).items()
        if not name.startswith(("pulse_", "period", "impulse_")) and "_edge_" not in name
    }
