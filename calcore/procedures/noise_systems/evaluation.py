"""The results of a noise measurement, and the warnings that name its classic mistakes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.procedures._shared.noise.levels import RARE_DEVIATION
from calcore.procedures.noise_systems.estimates import UPPER_BOUND
from calcore.procedures.noise_systems.settings import SystemSettings
from calcore.procedures.noise_systems.spectrum import Spectrum
from calcore.procedures.noise_systems.stability import Integrals, averaging_times
from calcore.readings import Readings
from calcore.uncertainty import Result
from calcore.uncertainty.rounding import format_quantity
from calcore.waveform.analysis import Analysis
from calunits import point_name

NULL = "null"  # the status of a bound at a null of the discriminator

_NOTICEABLE = 0.1  # of a result: 0.4 dB
_OFF_QUADRATURE = 0.17  # rad: 10°
_TITLES = {
    "beat": "beat-frequency",
    "sideband": "single-sideband",
    "modulation": "modulation",
    "static": "static-phase",
}


class SystemEvaluation(Analysis):
    """The results by name. `spectrum` has what lies behind them, and `spurs` every spur that was found."""

    def __init__(self, readings: Readings, settings: SystemSettings) -> None:
        self.spectrum = spectrum = Spectrum(readings, settings)
        self.settings, self.spurs = settings, spectrum.found_spurs()
        self.indices = [spectrum.index(offset) for offset in settings.offsets()]
        self.offsets, noise = spectrum.points[self.indices], spectrum.noise.at(self.indices)
        hidden = {n: UPPER_BOUND for n, index in enumerate(self.indices) if spectrum.fitted[index].hidden}
        self.noise = noise.results("dBc/Hz", hidden | self._nulls(self.offsets))
        results = _named(settings.system.stem, settings.offsets(), "Hz", self.noise)
        if spurs := settings.spur_offsets():
            levels = spectrum.spur_levels().results("dBc", self._nulls(np.array(spurs)))
            results |= _named("spur", spurs, "Hz", levels)
        self.averaging_times: list[float] = []
        if settings.system.kind == "PM" and self.offsets.size > 2:
            integrals = Integrals(self.offsets, noise, float(readings["carrier"][0]))
            bounds = {0: UPPER_BOUND} if hidden else None
            (results["jitter"],) = integrals.jitter_variance().results("s", bounds)
            times = self.averaging_times = averaging_times(settings.offsets())
            results |= _named(
                "allan_deviation", times, "s", [integrals.allan_variance(t).results("1", bounds)[0] for t in times]
            )
        self.checks = {method: self._check(method) for method in settings.used_methods()}
        results |= {f"{method}_check": check for method, check in self.checks.items()}
        super().__init__(results, [*self._of_mistakes(), *self._of_limits()])

    def _nulls(self, offsets: Floats) -> dict[int, str]:
        return dict.fromkeys(np.flatnonzero(self.spectrum.in_null(offsets)).tolist(), NULL)

    def _check(self, method: str) -> Result:
        """The gain by another method over that by the noise standard, in dB."""
        spectrum = self.spectrum
        ratio = spectrum.methods.gain(method) / spectrum.standard_gain.at([spectrum.index(self.settings.method_offset)])
        (result,) = ratio.results("dB")
        # Its errors are factors, and as likely to multiply as to divide.
        return replace(Result.from_budget(result.value, "dB", result.budget), status="ok")

    def _where(self, chosen: ArrayLike) -> str:
        """Such as "at 1 Hz" or "at 4 offsets from 1 Hz to 10 Hz", or nothing if none is chosen."""
        named = [format_quantity(offset, "Hz", 1) for offset in self.offsets[np.asarray(chosen, bool)].tolist()]
        if len(named) > 2:
            return f"at {len(named)} offsets from {named[0]} to {named[-1]}"
        return f"at {' and '.join(named)}" if named else ""

    def _of_mistakes(self) -> Iterator[str]:
        spectrum, settings, at = self.spectrum, self.settings, self.indices
        total, change = spectrum.total.value[at], spectrum.transfer.at(at)
        if getattr(settings, "reference", "") == "ignored" and (
            where := self._where(spectrum.reference.value[at] > _NOTICEABLE * total)
        ):
            yield f"The reference's noise is in the results {where}. Two equal oscillators read 3 dB above either."
        if not settings.transfer:
            suppressed = np.abs(change.value / change.value[-1] - 1) > _NOTICEABLE + 3 * change.u
            if settings.system.locked and (where := self._where(suppressed)):
                yield f"The readings {where} are inside the loop bandwidth, and are not corrected for the loop."
            if abs(change.value[-1] - 1) > _NOTICEABLE:
                yield "The gain with the oscillator is not that with the standard, and is not corrected."
        if abs(spectrum.quadrature_error) > _OFF_QUADRATURE:
            yield (
                f"The mixer was about {math.degrees(spectrum.quadrature_error):.0f}° off quadrature. "
                "That lowers its slope, and lets AM noise in."
            )
        spoilt = [bool(np.setdiff1d(spectrum.fitted[i].bins, spectrum.clear_bands[i].bins).size) for i in at]
        if where := self._where(spoilt):
            yield f"A spur is read as noise {where}. A spur is in dBc, and in dBc/Hz it changes with the bandwidth."
        if getattr(settings, "estimator", "") == "magnitude":
            # What the channels do not share has a mean square of S₁·S₂/N, and the magnitude keeps it.
            averages = spectrum.readings["averages"][0][spectrum.bands.served_by[at]]
            if where := self._where(spectrum.single_channel[at] ** 2 / averages > _NOTICEABLE * total**2):
                yield f"Too few averages {where}: the magnitude of the cross-spectrum reads high. Use its real part."
        for method, check in self.checks.items():
            if abs(check.value) > RARE_DEVIATION * check.u:
                yield f"The {_TITLES[method]} method disagrees with the noise standard by more than both uncertainties."

    def _of_limits(self) -> Iterator[str]:
        spectrum, settings, at = self.spectrum, self.settings, self.indices
        crossed = len(settings.system.channels) > 1
        hidden = np.array([spectrum.fitted[index].hidden for index in at])
        if where := self._where(hidden):
            yield f"Spurs hide the noise {where}: the results there are upper bounds."
        limited = np.array([result.status == UPPER_BOUND for result in self.noise]) & ~hidden
        scattered = np.array([bool(result.budget) and result.budget[0].type == "A" for result in self.noise])
        if where := self._where(limited & scattered):
            yield f"Too few averages {where}: the results there are upper bounds. Raise `averages` or `dwell`."
        if where := self._where(limited & ~scattered):
            yield f"The floor or the reference hides the oscillator {where}: the results there are upper bounds."
        if where := self._where([result.status == NULL for result in self.noise]):
            yield f"The delay line has a null {where}: the results there are upper bounds, from the noise beside it."
        most = 10 ** (np.array([result.interval[1] for result in self.noise]) / 10)
        if crossed and (where := self._where(spectrum.thermal > 2 * _NOTICEABLE * most)):
            yield f"The splitter's thermal noise collapses the cross-spectrum {where}. That is corrected for."
        for spur in self.spurs:
            harmonic = max(round(spur.offset / settings.mains), 1) * settings.mains
            known = [*settings.spurs, harmonic] if harmonic <= 20 * settings.mains else settings.spurs
            if not any(math.isclose(spur.offset, offset, rel_tol=0.02) for offset in known):
                yield (
                    f"There is a spur of {10 * math.log10(spur.level):.0f} dBc at "
                    f"{format_quantity(spur.offset, 'Hz')}. Add it to `spurs` to have it measured."
                )


def _named(stem: str, points: list[float], unit: str, results: list[Result]) -> dict[str, Result]:
    return {point_name(stem, point, unit): result for point, result in zip(points, results, strict=True)}
