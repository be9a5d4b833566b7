"""The variance of each sample of a filtered record: the diagonal of the covariance matrix, without the matrix."""

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.correction.deconvolution import end_samples, way_back
from calcore.correction.response import interpolate

_TEETH = 4


def from_noise(gain: Complexes, variance: Floats, length: int) -> Floats:
    """Of independent noise with `variance` (samples,), in a record that is extended to `length` and filtered."""
    size, kernel = variance.size, np.fft.irfft(gain, length)
    total = _filtered(np.fft.rfft(kernel**2), variance, length)[:size]
    if length > size:
        # The extension is made of the record's first and last samples, so their noise comes in a second time.
        end, back = end_samples(size), way_back(size, length)
        for ends, share in ((slice(None, end), back), (slice(-end, None), 1 - back)):
            own = np.zeros(size)
            own[ends] = variance[ends]
            weight = _filtered(gain, np.append(np.zeros(size), share), length)[:size] / end
            total += weight * (2 * _filtered(gain, own, length)[:size] + weight * own.sum())
    return np.asarray(np.maximum(total, 0))


def _filtered(gain: Complexes, values: Floats, length: int) -> Floats:
    return np.fft.irfft(gain * np.fft.rfft(values, length), length)


def from_components(spectrum: Complexes, components: Complexes, length: int) -> Floats:
    """Of relative errors of the result's `spectrum`, one row for each cause."""
    return sum((np.fft.irfft(spectrum * row, length) ** 2 for row in components), np.zeros(length))


def from_scatter(spectrum: Complexes, grid: Floats, points: Floats, scatter: Complexes, length: int) -> Floats:
    """Of independent errors at a table's `points`, which reach the bins of `grid` up to two points away.

    An error δ of point j adds δ·Re(A(n)) to sample n, where A is the inverse transform of its share of the spectrum. So
    it adds u²·(|A|² + Re(A²))/2 to the variance. The transforms of |A|² and A² are that share's correlation and
    convolution with itself, which are short. They are summed over j and transformed once.
    """
    weighted = spectrum * (2 / length)
    for real in (0, *([grid.size - 1] if length % 2 == 0 else [])):
        weighted[real] /= 2
    # Points four apart reach no bin in common, so four combs give every point's weights.
    teeth = np.arange(points.size) % _TEETH
    combs = interpolate(grid, points, (teeth == np.arange(_TEETH)[:, None]) * (1 + 1j))
    neighbours = np.concatenate([[-1.0] * 2, points, [points[-1] * (1 + 1e-6)] * 2])
    first, stop = np.searchsorted(grid, neighbours[:-_TEETH], "right"), np.searchsorted(grid, neighbours[_TEETH:])
    reaching = (stop > first) & (scatter != 0)
    widths = 2 ** np.ceil(np.log2(np.maximum(stop - first, 1))).astype(int)
    total = np.zeros(length, dtype=complex)
    for width in np.unique(widths[reaching]):
        (chosen,) = np.nonzero(reaching & (widths == width))
        bins, lags = first[chosen, None] + np.arange(width), np.arange(2 * width)
        inside, bins = bins < stop[chosen, None], np.minimum(bins, grid.size - 1)
        weights, u = combs[teeth[chosen, None], bins], scatter[chosen, None]
        errors = np.array([u.real * weights.real, 1j * u.imag * weights.imag])
        shares = np.fft.fft(inside * errors * weighted[bins], 2 * width)
        correlation = np.fft.ifft((np.abs(shares) ** 2).sum(axis=(0, 1)))
        np.add.at(total, np.where(lags < width, lags, lags - 2 * width) % length, correlation)
        np.add.at(total, (2 * first[chosen, None] + lags) % length, np.fft.ifft((shares**2).sum(axis=0)))
    return np.asarray(np.maximum(np.fft.ifft(total).real * length / 2, 0))
