"""The instants of samples, from time stamps that were rounded for printing."""

import math

import numpy as np

from calcore.arrays import Floats

_ROUNDING_STEPS = 10


def restore_grid(stamps: Floats, stated: float | None) -> tuple[float, float] | None:
    """The start and interval of the uniform grid that these stamps are a rounding of, if there is one.

    `stamps` never decrease. `stated` is the interval in the file's header.
    """
    index = np.arange(stamps.size, dtype=float)
    quantum = _quantum(stamps)
    noise = 8 * float(np.spacing(np.abs(stamps[[0, -1]]).max()))
    if stated:
        # Where the interval is a whole number of quanta, rounding moves every stamp alike.
        whole = stated >= quantum / 2 and abs(math.remainder(stated, quantum)) < 1e-9 * stated
        if np.ptp(stamps - index * stated) <= (0.0 if whole else 1.001 * quantum) + noise:
            return float(stamps[0]), stated
    mean = float(stamps[-1] - stamps[0]) / (stamps.size - 1)
    if np.ptp(stamps - index * mean) <= noise:
        return (float(stamps[0]), mean) if mean > 0 else None
    steps = np.diff(stamps)
    changes = np.flatnonzero(steps)
    plateaus = 3 <= changes.size < steps.size / 4
    if plateaus:
        # Where a stamp changes, time is half-way between the two, unless the rounding changes there too.
        before, after = stamps[changes], stamps[changes + 1]
        alike = np.ptp(np.floor(np.log10(np.abs([before, after]) * (1 + 1e-9) + 1e-300)), axis=0) == 0
        alike |= np.count_nonzero(alike) < 3
        start, fitted = _line(changes[alike] + 0.5, (before + after)[alike] / 2)
    else:
        start, fitted = _line(index, stamps)
    if not np.ptp(stamps - index * fitted) <= 1.2 * quantum + noise:
        return None
    # 1, 2, 3, 4, 6 is a rounded grid too. Coarse stamps count as one only if their pattern recurs.
    longer = int(np.count_nonzero(steps > fitted))
    if not plateaus and quantum > fitted / 5 and min(longer, steps.size - longer) < _ROUNDING_STEPS:
        return None
    return start, fitted


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    """Intercept and slope by least squares, without the memory that a general fit takes."""
    centred = x - x.mean()
    slope = float(centred @ (y - y[0]) / (centred @ centred))
    return float(y.mean() - slope * x.mean()), slope


def _quantum(stamps: Floats) -> float:
    """The step of the last digit, among the largest stamps, which are the most coarsely rounded."""
    largest = float(np.abs(stamps[[0, -1]]).max())
    if not 1e-200 < largest < 1e30:
        return math.ulp(largest)
    sample = stamps[:: max(1, stamps.size // 2003) | 1]
    sample = np.concatenate([stamps[:200], sample, stamps[-200:]])
    # A record often just touches the next decade, where too few stamps tell anything.
    top = sample[np.abs(sample) >= 10.0 ** math.floor(math.log10(largest / 1.01))]
    for digits in range(14):
        quantum = 10.0 ** (math.floor(math.log10(largest)) - digits)
        counts = top / quantum
        if np.all(np.abs(counts - np.rint(counts)) <= 4e-15 * np.abs(counts)):
            break
    if np.abs(top).min() < 10.0 ** math.floor(math.log10(largest)) and np.count_nonzero(np.abs(stamps) == largest) > 2:
        quantum *= 10  # 0.999, 1.00, 1.00, 1.00: the last digit was lost in the next decade
    single = np.array_equal(sample, sample.astype(np.float32))
    return max(quantum, float(np.spacing(np.float32(largest))) if single else 0.0)
