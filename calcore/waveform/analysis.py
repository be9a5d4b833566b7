"""`analyze`: from arrays to results."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calcore.errors import InputError
from calcore.uncertainty.result import Result
from calcore.waveform.features.levels import given_level
from calcore.waveform.features.noise import block_means
from calcore.waveform.features.shape import find_shape, white_noise
from calcore.waveform.methods.instrument import TIMEBASE, is_instant, left_out, unit_of, with_instrument
from calcore.waveform.methods.parameters import Parameters
from calcore.waveform.methods.published import Published
from calcore.waveform.methods.rigorous import Rigorous
from calcore.waveform.options import Method, Options
from calcore.waveform.quantity import Quantity, Source, mean_of_repeats
from calcore.waveform.record import Record, records

Found = tuple[dict[str, Quantity], list[str]]
_DEFAULTS = Options()
_KEYWORDS = [field.name for field in fields(Options)]


class Analysis(Mapping[str, Result]):
    """The results by name. A parameter that the waveform does not have is absent, and `warnings` says why."""

    def __init__(self, results: Mapping[str, Result | Callable[[], Result]], warnings: Sequence[str]) -> None:
        """A result may come as the function that sums up its budget, to be called when it is first read."""
        self._results, self._warnings = dict(results), tuple(dict.fromkeys(warnings))

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings

    def __getitem__(self, name: str) -> Result:
        if name not in self._results:
            raise KeyError(" ".join([f"No {name} among {', '.join(self._results)}.", *self._warnings]))
        if not isinstance(result := self._results[name], Result):
            result = self._results[name] = result()
        return result

    def __contains__(self, name: object) -> bool:
        return name in self._results

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        width = max(map(len, self._results), default=0)
        lines = [
            f"{name:{width}}  {result}" + ("" if result.status == "ok" else f"  ({result.status})")
            for name, result in self.items()
        ]
        return "\n".join([*lines, *self._warnings])


def analyze(
    time: ArrayLike | Sequence[ArrayLike],
    volts: ArrayLike | Sequence[ArrayLike],
    *,
    method: Method = "rigorous",
    **settings: Any,
) -> Analysis:
    """The waveform parameters of IEC 60469, with their uncertainties.

    `time` is (samples,) in seconds, and `volts` (samples,) or (repeats, samples). Repeats on different time axes come
    as two lists of arrays. `method="published"` follows the formulas of IEC 62754 to the letter; the default keeps
    the correlations that they drop, and adds the errors of method. The `settings` are the fields of `Options`.
    """
    options = make_options(method, settings)
    warnings: list[str] = []
    repeats = records(time, volts, options, warnings)
    found, notes = measure(repeats[0], options) if len(repeats) == 1 else _measure_repeats(repeats, options)
    if found:
        notes += left_out(options.instrument)
    first = repeats[0]
    found["initial_instant"] = Quantity.exact(first.time[0])
    found["waveform_epoch"] = Quantity.exact(first.time.size * first.interval)  # eq. 25
    results = {}
    for name, quantity in found.items():
        if options.instrument is not None:
            quantity = with_instrument(name, quantity, options.instrument, isinstance(options.levels, tuple | list))
        unit = unit_of(name)
        least = -math.inf if unit == "V" or is_instant(name) else 0.0
        results[name] = partial(quantity.result, unit, options.confidence, least)
    return Analysis(results, warnings + notes)


def make_options(method: Method, settings: Mapping[str, Any]) -> Options:
    if not settings and method == _DEFAULTS.method:
        return _DEFAULTS
    for name in settings:
        if name not in _KEYWORDS:
            nearest = get_close_matches(name, _KEYWORDS, 1)
            hint = f"did you mean {nearest[0]}?" if nearest else f"there are {', '.join(_KEYWORDS)}"
            raise InputError(f"there is no setting {name!r}: {hint}")
    return Options(method, **settings)


def delay(waveform: Analysis, reference: Analysis) -> Result:
    """How much later the first waveform passes 50 % than the reference (eq. 67), on a time axis that both share."""
    instants = []
    for role, analysis in (("waveform", waveform), ("reference", reference)):
        result = analysis.get("reference_instant_50") or analysis.get("impulse_centre")
        if result is None:
            raise InputError(f"the {role} has no transition or impulse to take a delay from")
        errors = {
            Source(f"{role}: {row.source}", row.type, row.dof): row.u for row in result.budget if row.source != TIMEBASE
        }
        scale = sum(row.u / abs(result.value) for row in result.budget if row.source == TIMEBASE)
        instants.append((Quantity(result.value, errors, result.status), scale, result.level))
    (first, first_scale, level), (second, second_scale, _) = instants
    difference = first - second
    # One timebase stretches both instants alike.
    stretch = max(first_scale, second_scale) * difference.value
    return difference.with_error(Source(TIMEBASE, "B"), stretch).result("s", level)


def measure(record: Record, options: Options, repeats: Sequence[Record] = ()) -> Found:
    """The parameters of one record, without the instrument's terms."""
    levels = None
    if isinstance(options.levels, tuple | list):
        levels = (given_level(options.levels[0], "").value, given_level(options.levels[1], "").value)
    shape = find_shape(record, options.kind, levels)
    if isinstance(shape, str):
        if options.method == "rigorous" and (averaged := _measure_averaged(record, options)):
            return averaged
        return {}, [f"The waveform has no two states and no impulse: {shape}. It has no transition to measure."]
    parameters: Parameters
    if options.method == "published":
        parameters = Published(record, shape, options, repeats)
    else:
        parameters = Rigorous(record, shape, options)
    parameters.measure()
    return parameters.found, parameters.warnings


def _measure_averaged(record: Record, options: Options) -> Found | None:
    """A second try with neighbouring samples averaged, if noise may be hiding the states."""
    if record.weights is not None or not 0 < np.ptp(record.volts) < 20 * white_noise(record.volts):
        return None
    for length in (4, 16, 64):
        if (blocks := record.time.size // length) < 64:
            break
        coarse = Record(block_means(record.time, blocks), block_means(record.volts, blocks))
        shape = find_shape(coarse)
        if isinstance(shape, str) or shape.kind != "transition" or shape.high - shape.low < 10 * shape.noise:
            continue
        if np.diff(shape.middles, prepend=0, append=blocks).max() < 16 or options.kind == "impulse":
            continue
        found, warnings = measure(coarse, replace(options, resolution=0.0))
        for name, quantity in found.items():
            if name.startswith("transition_duration"):
                # Averaging adds a ramp of one block, which lasts 0.8 of it.
                slowed = quantity.value - math.sqrt(max(quantity.value**2 - (0.8 * coarse.interval) ** 2, 0.0))
                found[name] = quantity.with_bound("averaging of neighbours", slowed)
        return found, [f"Noise hides the states, so the samples were averaged {length} at a time.", *warnings]
    return None


def _measure_repeats(repeats: list[Record], options: Options) -> Found:
    first, count = repeats[0], len(repeats)
    mean = None
    if all(repeat.time is first.time or np.array_equal(repeat.time, first.time) for repeat in repeats):
        mean = Record(first.time, sum((repeat.volts for repeat in repeats[1:]), first.volts) / count, first.weights)
    if options.method == "published":
        if mean is None:
            raise InputError("method='published' averages the repeats, so they must share one time axis")
        return measure(mean, options, repeats)
    if all(np.array_equal(repeat.volts, first.volts) for repeat in repeats[1:]):
        found, warnings = measure(first, options)
        return found, [*warnings, "The repeats are identical, so they count as one waveform."]

    each = [measure(repeat, options) for repeat in repeats]
    columns = {name: [found[name] for found, _ in each if name in found] for found, _ in each for name in found}
    signs = {math.copysign(1, quantity.value) for quantity in columns.get("amplitude", [])}
    if len(signs) > 1:
        raise InputError("some repeats rise and others fall, so they are not repeats of one signal")
    found, warnings = measure(mean, options) if mean is not None else ({}, [])
    if not found or _smeared(found, columns):
        found = {name: mean_of_repeats(column) for name, column in columns.items() if len(column) == count}
        firsts = {warning[:24]: warning for _, notes in reversed(each) for warning in notes}  # one of each kind
        warnings = list(firsts.values())
        if lacking := [name for name in columns if name not in found]:
            warnings.append(f"Only some of the repeats have {', '.join(lacking)}, so these are not reported.")
    for name, column in columns.items():
        if name in found and len(column) > 1:
            found[name] = found[name].with_noise("scatter between repeats", _excess(column, count), len(column) - 1)
    return found, warnings


def _excess(column: list[Quantity], count: int) -> float:
    """The scatter of a mean of `count` repeats, beyond what the noise within each of them explains."""
    within = math.fsum(quantity.u_random**2 for quantity in column) / len(column)
    return math.sqrt(max(float(np.var([quantity.value for quantity in column], ddof=1)) - within, 0.0) / count)


def _smeared(of_mean: dict[str, Quantity], columns: dict[str, list[Quantity]]) -> bool:
    """Whether the repeats are so far apart in time that their mean is slower than they are."""
    instants = columns.get("reference_instant_50") or columns.get("impulse_centre") or []
    duration = of_mean.get("transition_duration") or of_mean.get("pulse_duration")
    if len(instants) < 2 or duration is None:
        return bool(instants)
    # A Gaussian edge lasts 2.56 standard deviations, and the variances add.
    spread = 2.56 * _excess(instants, 1)
    return math.hypot(duration.value, spread) - duration.value > min(duration.u / 4, duration.value / 100)
