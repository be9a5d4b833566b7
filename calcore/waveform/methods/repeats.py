"""The parameters of a signal from repeated records of it."""

import math
from collections import Counter
from dataclasses import replace
from typing import cast

import numpy as np

from calcore.errors import InputError
from calcore.waveform.methods.measurement import measure
from calcore.waveform.methods.parameters import Measured
from calcore.waveform.options import Kind, Options
from calcore.waveform.quantity import Quantity, mean_of_repeats
from calcore.waveform.record import MIN_SAMPLES, Record


def measure_repeats(repeats: list[Record], options: Options) -> Measured:
    """The parameters of the mean waveform, or the mean of the parameters where averaging would smear the edge."""
    first, count = repeats[0], len(repeats)
    one_axis = all(repeat.time is first.time or np.array_equal(repeat.time, first.time) for repeat in repeats)
    if options.method == "published":
        if not one_axis:
            raise InputError("method='published' averages the repeats, so they must share one time axis")
        return measure(_mean(repeats), options, repeats)
    if all(np.array_equal(repeat.volts, first.volts) for repeat in repeats[1:]):
        found, warnings, selection = measure(first, options)
        return Measured(found, [*warnings, "The repeats are identical, so they count as one waveform."], selection)

    each = [measure(repeat, options) for repeat in repeats]
    kinds = Counter(one.selection.kind for one in each if one.selection)
    if len(kinds) > 1:  # a narrow pulse may pass for either, and the repeats must agree
        return measure_repeats(repeats, replace(options, kind=cast(Kind, kinds.most_common(1)[0][0])))
    names = dict.fromkeys(name for one in each for name in one.found)
    columns = {name: [one.found[name] for one in each if name in one.found] for name in names}
    if len({math.copysign(1, quantity.value) for quantity in columns.get("amplitude", [])}) > 1:
        raise InputError("some repeats rise and others fall, so they are not repeats of one signal")
    instants = columns.get("reference_instant_50") or columns.get("impulse_centre") or []
    result = measure(_mean(repeats), options) if one_axis else Measured({}, [])
    if not result.found or _smears(result, instants):
        aligned = _aligned(repeats, instants, options) if len(instants) == count else None
        result = aligned or _mean_of_each(each, columns)
    for name, column in columns.items():
        if name in result.found and len(column) > 1:
            scatter = _excess(column, count)
            result.found[name] = result.found[name].with_noise("scatter between repeats", scatter, len(column) - 1)
    return result


def _mean(repeats: list[Record]) -> Record:
    first = repeats[0]
    return Record(first.time, sum((repeat.volts for repeat in repeats[1:]), first.volts) / len(repeats), first.weights)


def _aligned(repeats: list[Record], instants: list[Quantity], options: Options) -> Measured | None:
    """Of the mean after each repeat is shifted by whole samples to undo trigger jitter, if that is close enough."""
    step = repeats[0].interval
    if any(one.weights is not None or abs(one.interval / step - 1) * one.time.size > 0.01 for one in repeats):
        return None
    middles = np.array([(instant.value - one.time[0]) / step for one, instant in zip(repeats, instants, strict=True)])
    starts = np.rint(middles - middles.mean()).astype(int)
    starts -= starts.min()
    sizes = np.array([one.time.size for one in repeats])
    if (size := int((sizes - starts).min())) < max(0.7 * sizes.max(), MIN_SAMPLES):
        return None
    parts = [one.part(slice(start, start + size)) for one, start in zip(repeats, starts, strict=True)]
    # The mean of the time axes keeps the mean instant.
    time = parts[0].time + np.mean([part.time[0] - parts[0].time[0] for part in parts])
    result = measure(Record(time, _mean(parts).volts), options)
    left = [one.linear(one.value - part.time[0], 1.0) for one, part in zip(instants, parts, strict=True)]
    return result if result.found and not _smears(result, left) else None


def _mean_of_each(each: list[Measured], columns: dict[str, list[Quantity]]) -> Measured:
    found = {name: mean_of_repeats(column) for name, column in columns.items() if len(column) == len(each)}
    # One warning of each kind, and none of a state's motion that only a few repeats show.
    kinds = {warning[:24]: warning for one in reversed(each) for warning in one.warnings}
    counts = Counter(kind for one in each for kind in {warning[:24] for warning in one.warnings})
    warnings = [text for kind, text in kinds.items() if 3 * counts[kind] > len(each) or " state" not in kind]
    if lacking := [name for name in columns if name not in found]:
        warnings.append(f"Only some of the repeats have {', '.join(lacking)}, so these are not reported.")
    middle, first = found.get("reference_instant_50") or found.get("impulse_centre"), each[0].selection
    return Measured(found, warnings, replace(first, instant=middle.value) if first and middle else None)


def _excess(column: list[Quantity], count: int) -> float:
    """The scatter of a mean of `count` repeats, beyond what the noise within each of them explains."""
    within = math.fsum(quantity.u_random**2 for quantity in column) / len(column)
    return math.sqrt(max(float(np.var([quantity.value for quantity in column], ddof=1)) - within, 0.0) / count)


def _smears(of_mean: Measured, instants: list[Quantity]) -> bool:
    """Whether the repeats are so far apart in time that their mean is slower than they are."""
    found = of_mean.found
    duration = found.get("transition_duration") or found.get("leading_edge_duration") or found.get("pulse_duration")
    if len(instants) < 2 or duration is None:
        return bool(instants)
    # A Gaussian edge lasts 2.56 standard deviations, and the variances add.
    spread = 2.56 * _excess(instants, 1)
    return math.hypot(duration.value, spread) - duration.value > min(duration.u / 4, duration.value / 100)
