"""The parameters of the continuous step behind a synthetic record."""

from simlab.bench.truth.pulse import UNITS
from simlab.bench.world import World
from simlab.devices.synthetic_step import SyntheticSource


def truth(world: World) -> dict[str, float]:
    return dict(world.device("step", SyntheticSource).record[2])
