"""One transition of a record with several levels or with droop, measured between the levels on either side of it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.waveform.features.noise import measure_noise
from calcore.waveform.methods.parameters import Measured, Parameters
from calcore.waveform.options import Options
from calcore.waveform.quantity import Quantity
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape
from calcore.waveform.shapes.steps import Steps

Method = Callable[[Record, Shape, slice], Parameters]  # the slice is the record's place in the whole


def measure_steps(record: Record, steps: Steps, options: Options, method: Method) -> Measured:
    """The parameters of the chosen transition, and of the pulse that it starts."""
    count = len(steps.stays) - 1
    numbers = [n for n in range(count) if options.polarity in (None, "rising" if steps.height(n) > 0 else "falling")]
    if options.transition > len(numbers):
        which = f"{options.polarity or ''} transition number {options.transition}".strip()
        raise InputError(f"the record has no complete {which}: it has {count} of either polarity")
    number = numbers[options.transition - 1]
    own = _transition(record, steps, number, method)
    found = own.found
    if "amplitude" in found:
        found |= _pulse(record, steps, number, own, method)
    if steps.droop:
        status = "drooping"
        found = {name: quantity for name, quantity in found.items() if not name.startswith("settling")}
        warnings = [text for text in own.warnings if "settling" not in text]
        note = (
            f"The states droop by up to {100 * steps.droop:.2g} % of the amplitude, as after AC coupling. "
            "Each transition is measured between the levels at its own instant."
        )
    else:
        status, warnings = "multilevel", own.warnings
        listed = ", ".join(f"{level:.3g}" for level in np.round(steps.levels, _decimals(steps)) + 0.0)
        note = (
            f"The waveform has {len(steps.levels)} levels ({listed} V) and {count} transitions. "
            "Each is measured between the levels on either side of it, and --transition chooses which."
        )
    found = {name: one.flagged(status) if one.status == "ok" else one for name, one in found.items()}
    selection = own.selection and replace(own.selection, number=number + 1, count=count)
    return Measured(found, [note, *warnings], selection)


def _decimals(steps: Steps) -> int:
    return 2 - math.floor(math.log10(steps.levels[-1] - steps.levels[0]))


def _transition(record: Record, steps: Steps, number: int, method: Method) -> Parameters:
    before, after = steps.stays[number : number + 2]
    gap = after.start - before.stop
    lengths = [stay.stop - stay.start for stay in (before, after)]
    if not steps.droop:  # the transitions beyond have their own transients
        lengths[0] -= min(3 * gap, lengths[0] // 3) * (number > 0)
        lengths[1] -= min(gap, lengths[1] // 6) * (number + 2 < len(steps.stays))
    # Only the near part of a drooping state tells of the level at the edge.
    reach = [min(length, max(length // 3, 8 * gap, 48)) if steps.droop else length for length in lengths]
    span = slice(before.stop - reach[0], after.start + reach[1])
    part, rising = record.part(span), after.first > before.last
    halfway = (before.last + after.first) / 2
    edge = part.volts[reach[0] - 1 : reach[0] + gap + 1]
    middle = reach[0] - 1 + max(int(np.count_nonzero(edge < halfway if rising else edge > halfway)), 1)
    levels, errors = [before.level, after.level], [0.0, 0.0]
    if steps.droop:
        instant, volts = float(part.time[middle]), part.volts.copy()
        states = (slice(0, reach[0]), slice(reach[0] + gap + min(gap, reach[1] // 3), None))
        for index, (state, side) in enumerate(zip(states, (slice(0, middle), slice(middle, None)), strict=True)):
            curve, errors[index] = _trend(part.time[state] - instant, part.volts[state])
            levels[index] = float(curve(0.0))
            volts[side] -= curve(part.time[side] - instant) - levels[index]
        part = replace(part, volts=volts)
    low, high = sorted(levels)
    shape = Shape("transition", low, high, steps.noise, np.array([middle]), not rising, part.volts.size)
    parameters = method(part, shape, span)
    parameters.extrapolation = (errors[not rising], errors[rising])
    parameters.measure()
    return parameters


def _trend(time: Floats, volts: Floats) -> tuple[np.polynomial.Polynomial, float]:
    """A parabola through a state, and the standard uncertainty of its value at time 0, beyond that of the mean."""
    degree = min(2, time.size // 3)
    scale = float(np.abs(time).max())
    design = np.vander(time / scale, degree + 1, increasing=True)
    solver = np.linalg.pinv(design)
    coefficients = solver @ volts
    noise = measure_noise(volts - design @ coefficients)
    leverage = max(float(solver[0] @ solver[0]) - 1 / time.size, 0.0)
    u = noise.of_mean(time.size) * math.sqrt(time.size * leverage)
    # Droop is exponential, so the next term of its series follows from the last two.
    misfit = 0.0
    if degree == 2 and abs(coefficients[2]) < abs(coefficients[1]):
        misfit = abs(solver[0] @ (time / scale) ** 3 * coefficients[2] ** 2 / (1.5 * coefficients[1]))
    return np.polynomial.Polynomial(coefficients, [-scale, scale]), math.hypot(u, misfit)


def _pulse(record: Record, steps: Steps, number: int, own: Parameters, method: Method) -> dict[str, Quantity]:
    """A pulse ends where the next transition comes back through its reference level."""
    fraction, height = own.options.pulse_percentage / 100, steps.height(number)
    start, found = own.instant(0, fraction), {}
    if start is None or number + 2 >= len(steps.stays) or steps.height(number + 1) * height > 0:
        return {}

    def passes(later: int) -> Quantity | None:
        other = _transition(record, steps, later, method)
        (low, high), level = other.levels, own.reference_level(fraction).value
        share = fraction if steps.droop else (level - low.value) / (high.value - low.value)
        return other.instant(0, share) if "amplitude" in other.found and 0.05 < share < 0.95 else None

    if (end := passes(number + 1)) is None:
        return {}
    found["pulse_duration"] = own.between(start, end)
    for later in range(number + 2, len(steps.stays) - 1):
        offset = 0.0 if steps.droop else steps.stays[later].level - steps.stays[number].level
        if max(abs(steps.height(later) - height), abs(offset)) < (0.3 if steps.droop else 0.1) * abs(height):
            if (again := passes(later)) is not None:
                found |= {"pulse_separation": own.between(end, again), "period": own.between(start, again)}
            break
    return found
