"""The settings of a scenario that say which measurands there are, as a truth function reads them."""

from simlab.bench.world import World


def quantities(world: World, name: str, unit: str, default: tuple[float, ...]) -> tuple[float, ...]:
    """One value or several. `default` is the procedure's own."""
    if (given := world.scenario.settings.get(name)) is None:
        return default
    members = given if isinstance(given, list) else [given]
    return tuple(world.scenario.document.quantity(("settings", name), member, unit) for member in members)
