"""Effects that move a result while its U does not answer them. Only values and U are used, so no budget is needed."""

import math
from collections.abc import Iterator

import numpy as np

from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.statistics.shares import Sample, fixed_rows, is_usable, mean_of
from simlab.harness.studies.causes.blame import source_of
from simlab.harness.studies.causes.experiments import Experiments
from simlab.harness.studies.validation.result import Omission
from simlab.harness.studies.validation.summary import share_text
from simlab.harness.trial.job import shell_command
from simlab.physics.arrays import Floats

LEAST_SHARE = 0.001  # of the squared error, or of u² if that is less
_ANSWERED = 0.25  # the part of an effect's variance, so half of its size, that U must allow for


def omissions_of(name: str, unit: str, experiments: Experiments) -> Iterator[Omission]:
    """Switching an effect off also moves the samples under the noise, so each suspect is run by itself as well."""
    on = experiments.on[name]
    weights = on.weights**2
    if not (squared := mean_of(weights * on.errors**2)):
        return
    least = LEAST_SHARE * min(squared, mean_of(weights * on.variances) or squared)  # a larger fault must not hide it
    for effect, off in experiments.each_off(name).items():
        if not is_usable(on, off):
            continue
        actual, allowed, doubt = _sizes(effect, on, off, weights)
        if actual < least or allowed >= _ANSWERED * actual:
            continue
        only, none = experiments.alone(name, effect)
        unanswered_alone = False
        if is_usable(on, only) and is_usable(on, none):
            alone, allowed_alone, _ = _sizes(effect, only, none, weights)
            actual, unanswered_alone = min(actual, alone), allowed_alone < _ANSWERED * alone
        certain = unanswered_alone or allowed + 2 * doubt < _ANSWERED * actual
        if certain and actual >= least and allowed < _ANSWERED * actual:
            size, share = math.sqrt(actual / mean_of(weights)), min(actual / squared, 1.0)
            sentence = (
                f"{name} moves by {format_quantity(size, difference_unit(unit), 2)} rms with {source_of(effect)}, "
                f"which is {share_text(share)} of its "
                "squared error, and U does not answer that."
            )
            job = experiments.runner.job
            words = ["--measurand", name, "--trials", str(experiments.trials), "--seed", str(experiments.seed)]
            yield Omission(
                name, effect, share, size, sentence, shell_command(["simlab", "explain", *job.arguments(), *words])
            )


def _sizes(effect: str, on: Sample, off: Sample, weights: Floats) -> tuple[float, float, float]:
    """The mean square that the effect adds to the error, what it adds to u², and the standard error of that."""
    gained = weights * (on.variances - off.variances)
    gained = gained[~np.isnan(gained)]
    doubt = float(gained.std()) / math.sqrt(gained.size) if gained.size else 0.0
    allowed = max(float(gained.mean()) if gained.size else 0.0, 0.0) + mean_of(weights) * fixed_rows(effect, on, off)
    return mean_of(weights * (on.errors - off.errors) ** 2), allowed, doubt
