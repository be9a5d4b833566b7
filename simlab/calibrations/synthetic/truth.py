"""The parameters of the continuous step behind a synthetic record."""

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.calibrations.pulse.truth import UNITS
from simlab.devices.sources.synthetic_step import SyntheticSource


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    return dict(world.device("step", SyntheticSource).record[2])
