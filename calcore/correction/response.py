"""A measured frequency response, with errors that keep their correlation across frequency."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Complexes, Floats
from calcore.certificates import Certificate
from calcore.errors import CalibrationError, InputError

Correlation = Literal["full", "none"]

_LEAST = 1e-15  # stands in for a magnitude of zero, beside the largest
_EXTENSION_POINTS = 256


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """A complex frequency response H, with errors that keep their correlation across frequency.

    Attributes
    ----------
    frequency : array of shape (points,)
        Rising from DC, in Hz.
    logarithm : complex array of shape (points,)
        ln H, with its phase unwrapped. `magnitude`, `phase`, `u_magnitude`, `u_phase` and `delay` come from it.
    components : complex array of shape (causes, points)
        One row of error in ln H for each cause.
    scatter : complex array of shape (points,) or None
        The uncertainty that is independent from point to point: of the logarithm of the magnitude in its real part, and
        of the phase in its imaginary part.
    measured_to : float
        Above this frequency, in Hz, the response is an extension and no measurement.
    warnings : tuple of str
        Doubts about its source.

    Examples
    --------
    >>> flat = FrequencyResponse.from_table([0, 1e6, 2e6, 3e6], [1, 1, 1, 1])
    >>> flat.magnitude.tolist()
    [1.0, 1.0, 1.0, 1.0]
    """

    frequency: Floats
    logarithm: Complexes
    components: Complexes
    scatter: Complexes | None = None
    measured_to: float = math.inf
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_table(
        cls,
        frequency: ArrayLike,
        values: ArrayLike,
        u_magnitude: ArrayLike = 0.0,
        u_phase: ArrayLike = 0.0,
        correlation: Correlation = "full",
    ) -> Self:
        """From complex values. A missing point at DC takes the magnitude of the first.

        Parameters
        ----------
        frequency : array of shape (points,)
            Rising, in Hz.
        values : complex array of shape (points,)
            The response.
        u_magnitude, u_phase : float or array of shape (points,)
            Standard uncertainties of the magnitude, and of the phase in radians.
        correlation : {"full", "none"}
            Of the errors across frequency.

        Returns
        -------
        FrequencyResponse

        Examples
        --------
        >>> FrequencyResponse.from_table([1e6, 2e6, 3e6, 4e6], [1, 0.9, 0.8, 0.7]).frequency.size
        5
        """
        try:
            f, h = np.asarray(frequency, dtype=np.float64), np.asarray(values, dtype=np.complex128)
            u = np.array(
                [np.broadcast_to(np.asarray(one, dtype=np.float64), f.shape) for one in (u_magnitude, u_phase)]
            )
        except (TypeError, ValueError):
            raise InputError("a response needs numbers: one uncertainty in all, or one for each frequency") from None
        if f.ndim != 1 or f.shape != h.shape or f.size < 4:
            raise InputError(
                f"a response needs four frequencies or more and a value for each, not {f.size} and {h.size}"
            )
        if not all(np.isfinite(one).all() for one in (f, h, u)) or u.min() < 0 or not h.any():
            raise InputError("a response must be finite and not all zero, and its uncertainties 0 or more")
        if f[0] < 0 or np.diff(f).min() <= 0:
            place = f[0] if f[0] < 0 else f[np.diff(f).argmin()]
            raise InputError(f"the frequencies of a response must rise from 0 Hz or more, and do not at {place:g} Hz")
        if correlation not in ("full", "none"):
            raise InputError(f"correlation must be 'full' or 'none', not {correlation!r}")
        magnitude = np.maximum(np.abs(h), _LEAST * np.abs(h).max())
        # The closest points tell the delay, and without it the phase can be followed across wider gaps.
        steps, scaled = np.diff(f), h / magnitude.max()
        closest = steps <= 1.5 * steps.min()
        line = f * np.angle((scaled[1:] * scaled[:-1].conj())[closest].sum()) / steps[closest].mean()
        phase = np.unwrap(np.angle(h * np.exp(-1j * line)))
        rows = np.array([np.log(magnitude) + 1j * (phase + line), u[0] / magnitude, 1j * u[1]])
        if f[0] > 0:
            f, rows = np.append(0.0, f), np.column_stack([rows[:, 0], rows])
        rows[:, 0] = rows[:, 0].real + 1j * np.array([math.pi * round(phase[0] / math.pi), 0, 0])
        if correlation == "none":
            return cls(f, rows[0], np.zeros((0, f.size), dtype=complex), rows[1] + rows[2])
        return cls(f, rows[0], rows[1:])

    @classmethod
    def certified(cls, certificate: Certificate) -> Self:
        """From the columns `frequency`, `magnitude` and `phase`.

        A column without components is taken as fully correlated, which is the nearest to a smooth error.

        Parameters
        ----------
        certificate : Certificate
            With `frequency` in Hz from 0, `magnitude`, and `phase` in radians.

        Returns
        -------
        FrequencyResponse

        Examples
        --------
        >>> FrequencyResponse.certified(lab.certificate("head"))  # doctest: +SKIP
        """
        frequency, magnitude, phase = (certificate[name] for name in ("frequency", "magnitude", "phase"))
        if frequency.value[0] != 0 or np.any(np.diff(frequency.value) <= 0) or np.any(magnitude.value <= 0):
            raise CalibrationError(f"the response of {certificate.role!r} must run upwards from 0 Hz and never be zero")
        if magnitude.components is None or phase.components is None:
            components = np.array([magnitude.u / magnitude.value, 1j * phase.u * np.ones_like(phase.value)])
        else:
            components = magnitude.components / magnitude.value + 1j * phase.components
        return cls(frequency.value, np.log(magnitude.value) + 1j * np.unwrap(phase.value), components)

    @property
    def magnitude(self) -> Floats:
        return np.asarray(np.exp(self.logarithm.real))

    @property
    def phase(self) -> Floats:
        """In radians."""
        return self.logarithm.imag

    @property
    def u_magnitude(self) -> Floats:
        return np.asarray(self.magnitude * np.linalg.norm(self._errors.real, axis=0))

    @property
    def u_phase(self) -> Floats:
        return np.asarray(np.linalg.norm(self._errors.imag, axis=0))

    @property
    def _errors(self) -> Complexes:
        return self.components if self.scatter is None else np.vstack([self.components, self.scatter])

    @property
    def delay(self) -> float:
        """The group delay, averaged over the power that the response passes."""
        power = np.exp(2 * (self.logarithm.real - self.logarithm.real.max()))
        weight = np.minimum(power[1:], power[:-1])
        return -float(weight @ np.diff(self.phase) / (2 * np.pi * weight @ np.diff(self.frequency)))

    def delayed(self, delay: float) -> Self:
        """The same response, later.

        Parameters
        ----------
        delay : float
            In s.

        Returns
        -------
        FrequencyResponse

        Examples
        --------
        >>> flat = FrequencyResponse.from_table([0, 1e6, 2e6, 3e6], [1, 1, 1, 1])
        >>> round(flat.delayed(5e-9).delay * 1e9, 6)
        5.0
        """
        return replace(self, logarithm=self.logarithm - 2j * np.pi * delay * self.frequency)

    def extended(self, highest: float) -> Self:
        """Continued causally up to `highest`, if the data end below it.

        The loss in the upper three quarters of the data is fitted by a sum of three causal terms, none of them
        negative: skin effect, dielectric loss, and poles at the last frequency. Each goes on with the phase that
        belongs to it, and the rest of the phase as the delay that the last quarter shows. The loss that this adds is
        taken as uncertain by its own size, and the phase by as many radians, both with a rectangular distribution.

        Parameters
        ----------
        highest : float
            In Hz.

        Returns
        -------
        FrequencyResponse

        Examples
        --------
        >>> flat = FrequencyResponse.from_table([0, 1e6, 2e6, 3e6], [1, 1, 1, 1])
        >>> flat.extended(10e6).measured_to
        3000000.0
        """
        from scipy.optimize import nnls

        if highest <= (last := float(self.frequency[-1])) * (1 + 1e-9):
            return self
        x = self.frequency / last
        upper, top = (slice(min(int(np.searchsorted(x, start)), x.size - 3), None) for start in (0.25, 0.75))
        terms, level = _causal_losses(x[upper]).real, self.logarithm.real[upper]
        sizes, _ = nnls((terms - terms.mean(axis=1, keepdims=True)).T, level - level.mean())
        slope = np.polyfit(x[top], self.phase[top] - (sizes @ _causal_losses(x[top])).imag, 1)[0]
        beyond = np.geomspace(1, highest / last * (1 + 1e-9), _EXTENSION_POINTS + 1)
        added = sizes @ _causal_losses(beyond)
        added = (added - added[0] + 1j * slope * (beyond - 1))[1:]
        doubt = np.append(np.zeros(x.size), np.maximum(added.real, -3.0) / math.sqrt(3))
        held = np.pad(self.components, ((0, 0), (0, _EXTENSION_POINTS)), "edge")
        return replace(
            self,
            frequency=np.append(self.frequency, last * beyond[1:]),
            logarithm=np.append(self.logarithm, self.logarithm[-1] + added),
            components=np.vstack([held, doubt, 1j * doubt]),
            scatter=None if self.scatter is None else np.pad(self.scatter, (0, _EXTENSION_POINTS)),
            measured_to=min(self.measured_to, last),
        )

    def slowed(self, factor: float) -> Self:
        """The response whose impulse response is `factor` times as long.

        Parameters
        ----------
        factor : float
            The ratio of the durations.

        Returns
        -------
        FrequencyResponse

        Examples
        --------
        >>> flat = FrequencyResponse.from_table([0, 1e6, 2e6, 3e6], [1, 1, 1, 1])
        >>> float(flat.slowed(2).frequency[-1])
        1500000.0
        """
        return replace(self, frequency=self.frequency / factor, measured_to=self.measured_to / factor)

    def at(self, frequency: Floats) -> Self:
        """On another grid, which ends where the data do.

        Parameters
        ----------
        frequency : array of shape (points,)
            Rising, in Hz.

        Returns
        -------
        FrequencyResponse

        Examples
        --------
        >>> flat = FrequencyResponse.from_table([0, 1e6, 2e6, 3e6], [1, 1, 1, 1])
        >>> flat.at(np.array([0.5e6, 1.5e6, 9e6])).frequency.size
        2
        """
        covered = frequency[frequency <= self.frequency[-1] * (1 + 1e-9)]
        # An error must be interpolated as the response is, or it would do less there than it does to the response.
        rows = interpolate(covered, self.frequency, np.vstack([self.logarithm, self.components]))
        return replace(
            self,
            frequency=covered,
            logarithm=rows[0],
            components=rows[1:],
            scatter=None if self.scatter is None else np.interp(covered, self.frequency, self.scatter),
        )

    def with_jitter(self, sigma: float) -> Self:
        """Averaging over Gaussian jitter is one more low-pass filter.

        Parameters
        ----------
        sigma : float
            The rms jitter, in s.

        Returns
        -------
        FrequencyResponse

        Examples
        --------
        >>> flat = FrequencyResponse.from_table([0, 1e6, 2e6, 3e6], [1, 1, 1, 1])
        >>> round(float(flat.with_jitter(50e-9).magnitude[1]), 3)
        0.952
        """
        return replace(self, logarithm=self.logarithm - 2 * (np.pi * sigma * self.frequency) ** 2)


def interpolate(wanted: Floats, frequency: Floats, rows: Complexes) -> Complexes:
    """Hermite interpolation. Straight lines would damp a slow tail, and a spline would carry a notch far afield."""
    from scipy.interpolate import CubicHermiteSpline

    widths = np.diff(frequency)
    chords = np.diff(rows) / widths
    # The mirror image about DC leaves the magnitude no slope there.
    inner = (chords[:, 1:] * widths[:-1] + chords[:, :-1] * widths[1:]) / (widths[1:] + widths[:-1])
    slopes = np.hstack([1j * chords[:, :1].imag, inner, chords[:, -1:]])
    return np.asarray(CubicHermiteSpline(frequency, rows, slopes, axis=1)(wanted), dtype=np.complex128)


def _causal_losses(x: Floats) -> Complexes:
    """ln H of three kinds of loss at relative frequencies. Each is analytic in the right half of the plane s = jx."""
    s = 1j * np.maximum(x, 1e-300)
    return np.array([-np.sqrt(2 * s), 2 / np.pi * s * np.log(s), -np.log(1 + s)])
