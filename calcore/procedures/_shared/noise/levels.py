"""The standard's level at each offset, with its budget (SP 250-90 §6 to §8)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.procedures._shared.noise.equations import DECIBELS_PER_UNIT, beat_scatter, equation_32, noise_level
from calcore.procedures._shared.noise.factors import find_factors, nearest_factor
from calcore.procedures._shared.noise.settings import NoiseSettings
from calcore.readings import Readings
from calcore.uncertainty import Result, Row

# The rows that are independent from one offset to the next.
SCATTER = "noise averaging", "floor averaging", "beat averaging", "system's averaging"
REPEATABILITY = "short-term repeatability"
RARE = 1e-3  # the probability with which a sound standard gives cause for a warning
RARE_DEVIATION = 3.29

_FACTORS = "scatter of K_NL and K_RF"
_HANN_CORRELATION = 4 / 9
_TWO_SIGMA = 0.9545
_LARGEST_NONLINEARITY = 0.047  # Table 1
_FLATNESS = 2.0  # dB: twice the ±0.5 dB of §3, from lowest to highest


def uncorrected(readings: Readings) -> Floats:
    """Eq. 19 with every K at 1, as (sets, offsets)."""
    beats = readings["lower_beat"], readings["upper_beat"]
    return np.asarray(noise_level(readings["noise_on"], readings["noise_off"], *beats, _snr(readings)))


def _snr(readings: Readings) -> Floats:
    return np.asarray(2 / (1 / readings["lower_beat_snr"] + 1 / readings["upper_beat_snr"]))


@dataclass(frozen=True, eq=False)
class Budget:
    """Fractional standard uncertainties by source: one for each offset, or one for all."""

    rows: Mapping[str, Any]
    dof: Mapping[str, float]
    published: bool

    def plus(self, rows: Mapping[str, Any]) -> "Budget":
        return replace(self, rows={**self.rows, **rows})

    def results(self, values: Floats, unit: str, sign: int = 1) -> list[Result]:
        """`values` are in dB. `sign` is −1 where the standard's level is their denominator."""
        table = DECIBELS_PER_UNIT * np.array([u + np.zeros_like(values) for u in self.rows.values()])
        kinds: list[Any] = ["A" if name in (*SCATTER, REPEATABILITY, _FACTORS) else "B" for name in self.rows]
        dofs = [self.dof.get(name, math.inf) for name in self.rows]
        return [
            self._result(value, unit, [row for row in map(Row, self.rows, kinds, column, dofs) if row.u], sign)
            for value, column in zip(values.tolist(), table.T.tolist(), strict=True)
        ]

    def averaged(self, count: int) -> "Budget":
        """Of the mean over so many offsets."""
        rows = {
            name: math.sqrt(np.mean(np.square(u)) / count) if name in SCATTER else float(np.mean(u))
            for name, u in self.rows.items()
        }
        return replace(self, rows=rows)

    def _result(self, value: float, unit: str, rows: list[Row], sign: int) -> Result:
        """The interval is symmetric in power (§8), so in decibels its lower side is the longer."""
        result = Result.from_budget(value, unit, rows)
        k, level = (2.0, _TWO_SIGMA) if self.published else (result.k, result.level)
        expanded = k * result.u / DECIBELS_PER_UNIT
        sides = 10 * math.log10(1 - expanded) if expanded < 1 else -math.inf, 10 * math.log10(1 + expanded)
        low, high = sorted(value + sign * side for side in sides)
        status = "ok" if expanded < 1 else "unresolved"
        return Result(value, unit, result.u, result.dof, k, level, (low, high), status, result.budget)


class Levels:
    """`sets` is L(f) of each set, in 1/Hz, with the corrections that the method applies."""

    def __init__(self, readings: Readings, settings: NoiseSettings, method: str) -> None:
        self.readings, self.settings, self.published = readings, settings, method == "published"
        self.standard, self.analyzer = readings.certificates["standard"], readings.certificates["analyzer"]
        self.offsets, self.visits = readings["offset"][0], readings["visit"]
        self.factors, self.warnings = find_factors(readings), list[str]()
        self.corrected = settings.corrections and not self.published
        self.sets = uncorrected(readings)
        if self.corrected:
            self.sets = self.sets / (self.factors.nonlinearity * self.factors.response)
        for visit in np.unique(self.visits):
            if not (seen := self.mean(self.visits == visit) > 0).all():
                raise CalibrationError(
                    f"the noise is not above the floor at {self.offsets[~seen][0]:g} Hz: use less attenuation"
                )
        self.repeatability, self._dof = self._repeatability()
        self._check()

    def mean(self, chosen: Any = slice(None)) -> Floats:
        return np.asarray(self.sets[chosen].mean(axis=0))

    def measured(self, chosen: Any = slice(None)) -> Budget:
        """Of the mean of some sets, as the standard's level on the bench."""
        factors, count = self.factors, len(self.sets[chosen])
        if self.published:
            noise = 1 / np.sqrt(self.readings["noise_averages"][0])
            snr = _snr(self.readings)[chosen].mean(axis=0)
            beat = beat_scatter(snr, self.readings["beat_averages"][0], published=True)
            rows = equation_32(noise, beat, self.standard["repeatability"].u, count, errata=False)
        else:
            rows = self._averaging(chosen) | {REPEATABILITY: self.repeatability / math.sqrt(count)}
            rows["flat-top scalloping"] = self.analyzer["scalloping"].rms
        rows |= {"bandwidth, K_BW": factors.u_bandwidth, "small angle, K_β": factors.u_small_angle}
        if self.corrected:
            rows |= self._of_corrections(chosen)
        else:
            rows["non-linearity, K_NL"] = factors.largest_nonlinearity / math.sqrt(3)
            rows["RF response, K_RF"] = factors.largest_response / math.sqrt(3)
        return Budget(rows, {} if self.published else {REPEATABILITY: self._dof}, self.published)

    def _averaging(self, chosen: Any) -> dict[str, Floats]:
        """With the sensitivities of the errata's eq. 25 to 30, which eq. 31 and 32 go on to simplify."""
        readings, count = self.readings, len(self.sets[chosen])
        on, off = (readings[name][chosen].mean(axis=0) for name in ("noise_on", "noise_off"))
        # A density is interpolated between two bins, whose powers the window correlates.
        part = readings["bin"][0] % 1
        variance = (1 - 2 * part * (1 - part) * (1 - _HANN_CORRELATION)) / (count * readings["noise_averages"][0])
        scatter = np.sqrt(variance) / (on - off)
        beat = beat_scatter(_snr(readings)[chosen].mean(axis=0), readings["beat_averages"][0])
        return {
            "noise averaging": on * scatter,
            "floor averaging": off * scatter,
            "beat averaging": beat / math.sqrt(2 * count),
        }

    def _of_corrections(self, chosen: Any) -> dict[str, Any]:
        """K_NL holds for the ranges, and for the level, at which it was measured."""
        readings, factors = self.readings, self.factors
        weights = {"noise_on": 1.0, "upper_beat": -0.5, "lower_beat": -0.5}  # the exponents of each in the result
        weights |= {"factor_weak": -1.0, "factor_upper": 1.5, "factor_lower": 0.5}
        weights |= {"factor_above": -0.5, "factor_below": -0.5}
        nearest = nearest_factor(readings)
        ranges = {
            name: readings[f"{name}_range"][(0, nearest[None]) if "factor" in name else chosen] for name in weights
        }
        # Each range has an error of its own, which cancels as far as it is used above and below the line alike.
        uncancelled = sum(
            sum(weight * (ranges[name] == level).mean(axis=0) for name, weight in weights.items()) ** 2
            for level in np.unique(np.concatenate(list(ranges.values())))
        )
        shift = math.log(readings["upper_beat"][chosen, -1].mean() / readings["factor_upper"][0, -1])
        return {
            _FACTORS: factors.u_scatter,
            "power meter, in K_NL": factors.u_meter,
            "level, in K_NL": np.abs((factors.nonlinearity - 1) * factors.nonlinearity * shift),
            "change of range": np.sqrt(uncancelled) * self.analyzer["range_error"].rms / DECIBELS_PER_UNIT,
        }

    def in_use(self) -> Budget:
        """Of the mean of all sets, as the standard's level when the customer uses it."""
        budget, standard, settings = self.measured(), self.standard, self.settings
        if self.published:
            return budget.plus({"long-term reproducibility": standard["reproducibility"].rms})
        room, elapsed = self.readings["room_temperature"], self.readings["elapsed"]
        room = room.mean() - self.readings.certificates["thermometer"]["offset"].value
        shipping = standard["shipping_shift"].rms
        if settings.round_trip:
            # The mean of out and in has half of each journey's shift, and the customer had all of the first.
            shipping = max(shipping / math.sqrt(2), self._excess_shift() / 2)
            kelvins = abs(self.readings["customer_temperature"][-1] - room)
            time = abs(self.readings["customer_elapsed"][-1] - elapsed.mean())
        else:
            kelvins = math.hypot(settings.customer_room / math.sqrt(3), room - 23)
            time = settings.transit + settings.warm_up + np.ptp(elapsed)
        cold = standard["self_heating"].value * math.exp(-settings.warm_up / standard["thermal_lag"].value)
        in_decibels = {
            "shipping": shipping,
            "temperature": standard["level_slope"].rms * kelvins,
            "warm-up": standard["level_slope"].rms * cold,
            "ageing": standard["ageing"].rms * time,
        }
        rows = {name: u / DECIBELS_PER_UNIT for name, u in in_decibels.items()}
        return budget.plus(rows | {"relays, in use": self.repeatability})

    def _set_levels(self) -> tuple[Floats, float]:
        """Each set's weighted mean over the offsets, as a fraction of all sets', and its scatter from averaging."""
        variance = len(self.sets) * sum(u**2 for u in self._averaging(slice(None)).values())
        weights = 1 / np.asarray(variance)
        return (self.sets / self.mean()) @ weights / weights.sum(), 1 / math.sqrt(weights.sum())

    def _repeatability(self) -> tuple[float, float]:
        """That of the standard's history, which has far more sets, unless these sets contradict it."""
        from scipy.special import chdtrc

        (levels, averaging), stated = self._set_levels(), self.standard["repeatability"]
        groups = [levels[self.visits == visit] for visit in np.unique(self.visits)]
        squares, dof = (
            sum(float(np.var(group / group.mean())) * group.size for group in groups),
            levels.size - len(groups),
        )
        if chdtrc(dof, squares / (stated.u**2 + averaging**2)) > RARE:
            return stated.u, stated.dof
        self.warnings.append("The sets scatter more than the standard's history allows, so their own scatter is used.")
        return math.sqrt(squares / dof), dof

    def shift(self) -> float:
        """The "in" level less the "out" level, in dB."""
        levels, _ = self._set_levels()
        return 10 * math.log10(levels[self.visits == 1].mean() / levels[self.visits == 0].mean())

    def _excess_shift(self) -> float:
        """The size of a shift that two journeys do not explain, or 0."""
        random = (
            DECIBELS_PER_UNIT * math.hypot(self.repeatability, self._set_levels()[1]) / math.sqrt(self.settings.sets)
        )
        expected = math.hypot(
            math.sqrt(2) * math.hypot(self.standard["shipping_shift"].rms, random),
            self.standard["ageing"].rms * np.ptp(self.readings["elapsed"]),
            self.standard["level_slope"].rms * np.ptp(self.readings["room_temperature"]),
        )
        return shift if (shift := abs(self.shift())) > RARE_DEVIATION * expected else 0.0

    def _check(self) -> None:
        readings, level = self.readings, self.mean()
        margin = 3 * DECIBELS_PER_UNIT * float(self._averaging(slice(None))["noise averaging"].max())
        troubles = {
            "The standard came back changed by more than shipping explains: it may have been damaged.": (
                self.settings.round_trip and self._excess_shift()
            ),
            "K_NL is more than 4.7 % from 1: the mixer may be compressed. Try more attenuation.": (
                self.factors.largest_nonlinearity > _LARGEST_NONLINEARITY
            ),
            "The floor was not measured on the range of the noise, so too little of it is taken off.": (
                readings["noise_off_range"] != readings["noise_on_range"]
            ).any(),
            "The beats were not read with the flat-top window, so they are low and the results high.": (
                self.settings.beat_window != "flattop"
            ),
            "The noise is far from flat over the offsets. Was the carrier off while it was measured?": (
                10 * math.log10(level.max() / level.min()) > _FLATNESS + margin
            ),
            "The noise is too strong for the small-angle approximation (eq. 13).": self.factors.modulation_index > 0.1,
        }
        self.warnings += [text for text, found in troubles.items() if found]
