"""The averaged auto- and cross-spectra of two channels, drawn from their distribution at the cost of one record.

In each bin, the sum over N records of x·xᴴ is a complex Wishart matrix, non-central where there is a tone. As for one
channel, it splits into one record that carries √N times the tone, and N − 1 records of noise alone. Bartlett's
decomposition gives those from two gamma variates and one complex normal variate.
"""

import math
from typing import NamedTuple

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.noise.periodogram import DRAWN_SINGLY, Window, correlated_normals, gamma_variates


class Spectra(NamedTuple):
    """Powers in each bin. `cross` is the mean of the first channel's conjugate times the second."""

    first: Floats
    second: Floats
    cross: Complexes

    def plus(self, other: "Spectra") -> "Spectra":
        return Spectra(self.first + other.first, self.second + other.second, self.cross + other.cross)

    def factors(self) -> tuple[Floats, Complexes, Floats]:
        """Cholesky's a, b and c: with independent unit variates z, the channels are a·z₁ and b·z₁ + c·z₂."""
        a = np.sqrt(self.first)
        b = self.cross / np.where(a > 0, a, 1.0)
        return a, b, np.sqrt(np.maximum(self.second - np.abs(b) ** 2, 0.0))


def averaged(tones: Spectra, noise: Spectra, window: Window, records: int, rng: np.random.Generator) -> Spectra:
    """The mean over records that do not overlap. `tones` and `noise` are its expected parts."""
    count, rest = noise.first.size, records - 1
    singly = records if rest <= DRAWN_SINGLY else 1
    a, b, c = noise.factors()
    parts = correlated_normals(window.amplitude_filter, 4 * singly, count, rng).reshape(4, singly, count)
    z1, z2 = parts[0] + 1j * parts[1], parts[2] + 1j * parts[3]
    x, y = a * z1, b * z1 + c * z2
    # Where several tones leak into one bin, only their coherent part mixes with the noise.
    tone_x, tone_y, incoherent = tones.factors()
    x[0] += math.sqrt(records) * tone_x
    y[0] += math.sqrt(records) * tone_y
    total = Spectra((np.abs(x) ** 2).sum(0), (np.abs(y) ** 2).sum(0) + records * incoherent**2, (x.conj() * y).sum(0))
    if singly < records:
        normals = correlated_normals(window.power_filter, 4, count, rng)
        diagonal = np.sqrt(gamma_variates(rest, normals[0]))
        x, y = a * diagonal, b * diagonal + c * (normals[1] + 1j * normals[2]) / math.sqrt(2)
        total = total.plus(Spectra(x * x, np.abs(y) ** 2 + c * c * gamma_variates(rest - 1, normals[3]), x * y))
    return Spectra(total.first / records, total.second / records, total.cross / records)


def smoothed(density: Complexes, window: Window) -> Complexes:
    """A density as the window's main lobe shows it, which raises a steep slope and fills a narrow null."""
    kernel = window.taps**2 / window.noise_bandwidth
    edge = kernel.size // 2
    padded = np.concatenate([np.full(edge, density[0]), density, np.full(edge, density[-1])])
    return np.asarray(np.convolve(padded, kernel, "valid"), dtype=np.complex128)
