"""How far each figure of a certificate or data sheet may understate its error before coverage falls.

The same worlds are run with the figure `understated`. That gives its share of the error and how U answers it, from
which the factor follows. Figures that matter get more worlds.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simlab.bench.config.scenario import Scenario
from simlab.bench.world import World
from simlab.devices.figures import Figure, figures_of, is_off
from simlab.harness.statistics.equivalence import Claims
from simlab.harness.statistics.shares import Sample, is_usable, mean_of
from simlab.harness.studies.causes.experiments import Experiments
from simlab.harness.studies.validation.result import Margin
from simlab.harness.trial.job import shell_command
from simlab.harness.trial.runner import Runner

FALL = 0.03  # of coverage
LARGEST = 20.0  # a wider margin is not reported

_TRIED = 4.0  # the factor that is run
_SCREENING = 4  # worlds
_STAGES = ((20, 3 * LARGEST), (100, 4.0))  # worlds, for the figures whose least margin so far is below this


def stated_inputs(scenario: Scenario) -> list[str]:
    """The figures that are an error or the size of one, or that a certificate states with an uncertainty."""
    world, keys = World(scenario, scenario.seed), []
    for role, item in scenario.instruments.items():
        uncertain = {name for name, entry in world.certificate(role).items() if np.any(entry.u)}
        for name, figure in figures_of(item.kind).items():
            if isinstance(figure, Figure) and not is_off(figure.effect, scenario.off):
                given = item.spec.figures[name]
                present = given.sigma or given.half_width or given.value != figure.ideal
                if given.certified or (present and (figure.effect or name in uncertain)):
                    keys.append(f"{role}.{name}")
    return keys


def understating(runner: Runner, keys: Sequence[str], factor: float) -> Runner:
    instruments, changes = dict(runner.scenario.instruments), []
    for role, _, name in (key.partition(".") for key in keys):
        spec = instruments[role].spec
        tolerance = replace(spec.figures[name], understated=factor * spec.figures[name].understated)
        instruments[role] = replace(instruments[role], spec=replace(spec, figures={**spec.figures, name: tolerance}))
        changes.append(f"{role}.{name}.understated={tolerance.understated:.3g}")
    job = replace(runner.job, changes=(*runner.job.changes, *changes))
    return runner.varied(job, replace(runner.scenario, instruments=instruments))


def margins_of(
    claims: Mapping[str, Claims], inputs: Sequence[str], paired: Callable[[int], Experiments], most: int
) -> list[Margin]:
    """`claims` are those of the main campaign. `paired` gives experiments on its first so many worlds.

    Past `most` trials, no figure gets more worlds than it has.
    """
    headroom = {name: room for name, each in claims.items() if (room := _headroom(each))}
    screening, spent = paired(_SCREENING), 0

    def factors(experiments: Experiments, keys: Sequence[str]) -> dict[str, float]:
        nonlocal spent
        spent += experiments.trials
        tried = experiments.run(f"understated {' '.join(keys)}", understating(experiments.runner, keys, _TRIED))
        pairs = [
            (name, experiments.on[name], tried[name]) for name in headroom if name in experiments.on and name in tried
        ]
        return {name: _factor(on, other, *headroom[name], experiments.trials > _SCREENING) for name, on, other in pairs}

    def least(found: Mapping[str, float]) -> float:
        return min(found.values(), default=math.inf)

    found: dict[str, dict[str, float]] = {}
    for role in dict.fromkeys(key.partition(".")[0] for key in inputs) if headroom else ():
        keys = [key for key in inputs if key.startswith(f"{role}.")]
        if (
            len(keys) < 3 or least(factors(screening, keys)) != math.inf
        ):  # an instrument that is not used is passed over
            found |= {key: factors(screening, [key]) for key in keys}
    found = {key: each for key, each in found.items() if least(each) < _STAGES[0][1]}
    for worlds, below in _STAGES:
        for key in sorted(found, key=lambda key: least(found[key])):
            if least(found[key]) < below and spent + 2 * worlds <= most:
                found[key] = factors(paired(worlds), [key])
    margins = [
        _margin(screening, name, key, f) for key, each in found.items() for name, f in each.items() if f <= LARGEST
    ]
    return sorted(margins, key=lambda margin: margin.factor)


def _headroom(claims: Claims) -> tuple[float, float] | None:
    """The factor by which all errors may grow before coverage falls, and their mean square in units of U."""
    given = claims.stated & (claims.expanded > 0) & ~claims.flagged
    sizes = np.minimum(claims.stretches[given], np.abs(claims.errors[given]) / claims.expanded[given])
    if not sizes.size or (coverage := float(np.mean(sizes <= 1))) <= 2 * FALL:
        return None
    edge = float(np.quantile(sizes, coverage - FALL))
    return (1 / edge, float(np.mean(sizes.clip(max=3) ** 2))) if 0 < edge < 1 else None


def _factor(on: Sample, other: Sample, headroom: float, squared: float, strict: bool) -> float:
    """The error's variance grows as 1 + (F² - 1) `share`, and U² as 1 + (F² - 1) `answered`."""
    if not is_usable(on, other):
        return math.inf
    weights = on.weights
    own = weights * (other.errors - on.errors) / (_TRIED - 1)
    part, rest = mean_of(own**2), mean_of((weights * on.errors - own) ** 2)
    # Beside the rest of the same worlds' errors, a large share is known much better than its own size is.
    share = part / (part + rest) if part > 2 * rest else min(part / squared, 1.0)
    width = mean_of((weights * on.expanded + 0 * own) ** 2)
    answered = (mean_of((weights * other.expanded) ** 2) / width - 1) / (_TRIED**2 - 1) if width > 0 else 0.0
    left = share - headroom**2 * max(answered, 0.0) * strict
    doubt = 2 * math.sqrt(2 / on.errors.size) * headroom**2 * max(answered, 0.0) * strict
    return math.sqrt(1 + (headroom**2 - 1) / left) if left > doubt else math.inf


def _margin(experiments: Experiments, name: str, key: str, factor: float) -> Margin:
    factor = float(f"{factor:.{3 if factor < 2 else 2}g}")
    job = understating(experiments.runner, [key], factor).job
    command = shell_command(["simlab", "verify", *job.arguments(), "--trials", "2000", "--seed", str(experiments.seed)])
    return Margin(name, key, factor, command)
