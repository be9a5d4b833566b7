"""What the counter's timebase really does."""

from simlab.extend import World


def truth(world: World) -> dict[str, tuple[float, str]]:
    """The timebase error when the procedure ends, and its change in a day."""
    figures = world.figures("counter")
    return {
        "timebase_error": (figures["timebase_error"] + figures["ageing"] * world.now, "1"),
        "ageing": (figures["ageing"] * 86400, "1/d"),
    }
