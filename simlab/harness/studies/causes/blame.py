"""Why a measurand is overconfident: a correction that is missing or wrong, the method, or the budget."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.devices.figures import PARENTS
from simlab.harness.statistics.shares import Sample, fixed_rows, is_usable, mean_of
from simlab.harness.statistics.verdict import Measurand
from simlab.harness.studies.causes.corrections import correction_of
from simlab.harness.studies.causes.experiments import Experiments
from simlab.harness.studies.causes.patterns import pattern_of, slip_of

BUDGET, METHOD = "budget", "method"
MISSING, WRONG_SIGN, WRONG_SIZE, UNCLEAR = "missing-correction", "wrong-sign", "wrong-size", "unclear"

_RANDOM = ("noise", "connector", "quantisation", "relay", "switch", "shipping")  # no correction removes their scatter
_LEFT_SHORT = 0.25  # the part of the shortfall, on a log scale, that may stay when its cause has gone
_UNKNOWN_TO_BUDGET = 0.1  # an effect's share of the budget, over its share of the squared error
_LEADS = {"thermal": " Too short a warm-up would do this too."}


@dataclass(frozen=True)
class Blame:
    """`cause` is an effect, "method" or "budget", and `fault` says what is wrong with it."""

    cause: str | None
    fault: str | None
    sentence: str


@dataclass(frozen=True)
class _Suspect:
    """Mean squares in units of U. `actual` is the part of the error that it both adds and takes along when it goes."""

    name: str
    actual: float
    claimed: float
    share: float

    @property
    def unclaimed(self) -> float:
        return self.actual - self.claimed


def source_of(effect: str) -> str:
    return "the " + {METHOD: "method itself", "thermal": "thermal effects"}.get(effect, effect)


def blame(name: str, measurand: Measurand, experiments: Experiments, factor: float) -> Blame:
    """Of a measurand whose U is known to be too small, by `factor`."""
    found = _Case(name, measurand, experiments, factor).verdict()
    # A truth's module may know the classic mistakes of its field.
    scenario = experiments.runner.scenario
    for truth in scenario.truth_functions.values():
        hint = getattr(sys.modules.get(getattr(truth, "__module__", "")), "hint", None)
        if callable(hint) and (more := hint(scenario, name, found.cause, measurand.bias, measurand.rms_error)):
            return replace(found, sentence=f"{found.sentence} {more}")
    return found


class _Case:
    def __init__(self, name: str, measurand: Measurand, experiments: Experiments, factor: float) -> None:
        self.name, self.unit, self.level, self.experiments = name, measurand.unit, measurand.level or 0.95, experiments
        self.on, self.off, self.all_off = experiments.on[name], experiments.each_off(name), experiments.all_off(name)
        self.factor = factor
        self.short = f"U is {factor:.{1 + (factor < 1.5)}f} times too small" if factor < 1000 else "U is far too small"
        self.weights = self.on.weights**2 + 0 * self.on.errors
        self.squared, self.variance = self._mean(self.on.errors**2), self._mean(self.on.variances)
        # A right u with too small a k is short in every row alike.
        implied = self._mean(self.on.expanded**2) / float(ndtri((1 + self.level) / 2)) ** 2
        self.k_short = math.sqrt(min(implied / self.variance, 1.0)) if self.variance else 1.0
        self.excess = max(self.squared - self.variance * self.k_short**2, 0.15 * self.squared)

    def _mean(self, squares: np.ndarray) -> float:
        return float(np.nan_to_num(mean_of(self.weights * squares)))

    def _size(self, square: float) -> str:
        size, like = (math.sqrt(max(each, 0.0) / mean_of(self.weights)) for each in (square, self.squared))
        return format_quantity(size, difference_unit(self.unit), 2, like=like)

    def _suspects(self) -> list[_Suspect]:
        on, suspects, unit_row = self.on, [], mean_of(self.weights)
        for effect, off in self.off.items():
            if is_usable(on, off):
                gone = self._mean(on.errors**2 - off.errors**2)
                claimed = max(self._mean(on.variances - off.variances), 0.0) + unit_row * fixed_rows(effect, on, off)
                actual = min(self._mean((on.errors - off.errors) ** 2), max(gone, 0.0) * 1.5)
                suspects.append(_Suspect(effect, actual, claimed, gone / self.squared))
        if is_usable(on, self.all_off):
            left = self.all_off.errors
            gone = self._mean(on.errors**2 - (on.errors - left) ** 2)
            typed = unit_row * sum(fixed_rows(effect, on, off) for effect, off in self.off.items())
            claimed = min(max(self._mean(self.all_off.variances) - typed, 0.0), self.variance)
            suspects.append(
                _Suspect(METHOD, min(self._mean(left**2), max(gone, 0.0) * 1.5), claimed, gone / self.squared)
            )
        return sorted(suspects, key=lambda suspect: -suspect.unclaimed)

    def verdict(self) -> Blame:
        if not self.squared:
            return Blame(None, UNCLEAR, f"{self.short}, but the {self.on.errors.size} worlds tried show no error.")
        suspects = self._suspects()
        major = [suspect for suspect in suspects if suspect.unclaimed > self.excess / 2]
        if self.k_short < 0.9 and self.factor * self.k_short < 1.3:
            k = math.sqrt(self._mean(self.on.expanded**2) / self.variance)
            text = f"u is about right, but a coverage factor of {k:.2f} is too small for {100 * self.level:.4g} %"
            return Blame(BUDGET, BUDGET, f"the budget is to blame: {text}, so {self.short}.")
        if method := next((suspect for suspect in major if suspect.name == METHOD), None):
            return self._method(method)
        if major:
            # A special case of an effect goes with its parent, and is the closer answer.
            special = [
                s for s in major if PARENTS.get(s.name) == major[0].name and s.unclaimed > 0.8 * major[0].unclaimed
            ]
            return self._effect((special or major)[0], suspects)
        return self._no_one(suspects)

    def _lead(self, suspect: _Suspect) -> str:
        return f"{100 * min(max(suspect.share, 0), 1):.0f} % of the error comes from {source_of(suspect.name)}"

    def _method(self, method: _Suspect) -> Blame:
        pattern = pattern_of(self.all_off, self.unit) or self._few()
        if method.claimed > self.variance / 2 and self.factor < 3 and not pattern:
            fault, text = UNCLEAR, "It stays with every effect off. The method errs more than the budget allows for it"
        else:
            fault, text = METHOD, "It stays with every effect off, so the fault is in how the result is worked out"
        return Blame(METHOD, fault, f"{self._lead(method)}. {text}: {self.short}. {pattern}".rstrip())

    def _few(self) -> str:
        """A sentence if the error sits in a few worlds, where a larger U for all is no remedy."""
        stretches = self.on.stretches[~np.isnan(self.on.stretches)]
        far = stretches > 2.5
        squares = stretches.clip(max=1e6) ** 2
        if squares[far].sum() <= 4 * squares[~far].sum() or far.mean() > 0.4 or np.median(stretches[~far]) > 0.55:
            return ""
        return f"Most worlds are fine, and {100 * far.mean():.0f} % are far off: simlab validate looks for which."

    def _effect(self, top: _Suspect, suspects: Sequence[_Suspect]) -> Blame:
        effect, lead = top.name, self._lead(top)
        if (slip := self._follows_measurand(effect)) is not None:
            text = "the error follows the measurand itself, so the fault is in how the result is worked out"
            return Blame(METHOD, METHOD, f"{text}: {self.short}. {slip}".rstrip())
        added = self.on.weights * (self.on.errors - self.off[effect].errors)
        biased = mean_of(added) ** 2 > mean_of(added**2) * max(0.5, 1 / (1 + added.size / 16))
        correction = None if effect in _RANDOM and not biased else correction_of(self.name, effect, self.experiments)
        applied = correction.applied if correction else 0.0
        if applied is not None and applied not in (0, 1):
            fault, text = _misapplied(applied)
            return Blame(effect, fault, f"{lead}. The certificate's correction is {text}. Mend that, not the budget.")
        if correction and correction.follows:
            role, _, key = correction.follows.partition(".")
            text = (
                f"A correction is missing: the error follows {key!r} on the certificate of {role}, which is not applied"
            )
            return Blame(effect, MISSING, f"{lead}. {text}. Correct for that, or budget for it: {self.short}.")
        if few := self._few():
            return Blame(effect, UNCLEAR, f"{lead}, and the method may not cope with it. {few}")
        sizes = f"it adds {self._size(top.actual)}, and the budget allows {self._size(top.claimed)} for it"
        if top.claimed >= _UNKNOWN_TO_BUDGET * min(top.share, 1) * self.variance > 0:
            return self._row_too_small(top, sizes, certain=correction is None or applied == 1)
        if correction is None:
            return Blame(effect, BUDGET, f"{lead}. No correction removes that, so budget for it: {self.short}.")
        if applied == 1:
            text = "The certificate's correction is applied rightly, but the budget lacks what it leaves"
            if all(suspect.claimed < 0.01 * self.variance for suspect in suspects if suspect.name != METHOD):
                return Blame(BUDGET, BUDGET, f"the budget is to blame: {self.short}; {lead}, though it is corrected.")
            return Blame(effect, BUDGET, f"{lead}. {text}: {self.short}.{_LEADS.get(effect, '')}")
        text = "If the code corrects for it already, that correction is wrong or not enough; these trials cannot tell"
        return Blame(
            effect,
            UNCLEAR,
            f"{lead}. Correct for that, or budget for it: {self.short}. {text}.{_LEADS.get(effect, '')}",
        )

    def _follows_measurand(self, effect: str) -> str | None:
        """Where an effect is what is measured, as a gain error is, a wrong formula's error goes with it too.

        Gives a sentence on the slip, which may be empty, or None if the error does not follow the measurand.
        """
        off = self.off[effect]
        added, measured = self.on.errors - off.errors, self.on.truth - off.truth
        # The effect must make much of the measurand, and not merely shift it, as temperature does.
        whole = mean_of(measured**2) > 0.25 * mean_of(self.on.truth**2)
        large = mean_of(measured**2) > max(25 * mean_of(self.on.expanded**2), mean_of(added**2) / 9)
        x, y = measured - mean_of(measured), added - mean_of(added)
        needed = 0.7 if added.size >= 8 else 0.95
        if not (whole or large) or not mean_of(x * y) ** 2 > needed * mean_of(x**2) * mean_of(y**2):
            return None
        return slip_of(1 + mean_of(added * measured) / mean_of(measured**2), self.unit, 0.08) if whole else ""

    def _row_too_small(self, top: _Suspect, sizes: str, certain: bool) -> Blame:
        """The budget knows of the effect. It is that row alone if U is large enough without the effect."""
        without = self.off[top.name]
        # A typed-in row for the effect would stay, and cover for rows that are too small.
        variance = float(np.mean(np.nan_to_num(without.variances)))
        kept = max(1 - fixed_rows(top.name, self.on, without) / variance, 1e-12) if variance else 1.0
        rest_holds = self._shortfall(without) / math.sqrt(kept) < self._shortfall(self.on) ** _LEFT_SHORT
        # Each shortfall is known to 0.76/√n of itself.
        rest_holds &= self._shortfall(self.on) > self._shortfall(without) * (1 + 2 / math.sqrt(self.on.errors.size))
        lead, alone = self._lead(top), rest_holds and top.claimed < 0.9 * self.variance
        if not certain and (self.factor > 4 or (alone and top.claimed < self.variance / 2)):
            text = (
                "Either a correction for it is missing or wrong, "
                "or its row is too small; these trials cannot tell which"
            )
            return Blame(top.name, UNCLEAR, f"{lead}: {sizes}, so {self.short}. {text}.{_LEADS.get(top.name, '')}")
        doubt = "" if certain else " A correction for it that is missing or wrong would look the same."
        if alone:
            return Blame(top.name, BUDGET, f"{lead}. Its budget row is too small: {sizes}, so {self.short}.{doubt}")
        return Blame(BUDGET, BUDGET, f"the budget is to blame: {self.short}; {lead}: {sizes}.{doubt}")

    def _shortfall(self, sample: Sample) -> float:
        """Like the scale, 1 for an exact budget of normal errors, but from the mean, which is steadier."""
        return float(mean_of(sample.stretches) * ndtri((1 + self.level) / 2) * math.sqrt(math.pi / 2))

    def _no_one(self, suspects: Sequence[_Suspect]) -> Blame:
        """No suspect has half of what is unclaimed."""
        if few := self._few():
            return Blame(None, UNCLEAR, f"no one effect explains why {self.short}. {few}")
        if sum(suspect.actual for suspect in suspects) < self.squared / 2:
            lost = [effect for effect, off in self.off.items() if not is_usable(self.on, off)]
            why = (
                f"the code gives no result with {', '.join(lost)} off"
                if lost
                else "no effect alone accounts for the error"
            )
            return Blame(None, UNCLEAR, f"{self.short}, and these trials cannot tell why: {why}.")
        notable = [suspect for suspect in suspects if suspect.unclaimed > 0.15 * self.excess]
        absent = [s for s in notable if s.claimed < _UNKNOWN_TO_BUDGET * min(s.share, 1) * self.variance]
        responds = any(suspect.claimed > 0.01 * self.variance for suspect in suspects if suspect.name != METHOD)
        if responds and sum(suspect.unclaimed for suspect in absent) > self.excess / 2:
            text = f"the budget has next to nothing for {' or '.join(source_of(s.name) for s in absent)}"
            return Blame(absent[0].name, UNCLEAR, f"{text}. Correct for each, or budget for it: {self.short}.")
        lead = self._lead(max(suspects, key=lambda suspect: suspect.share))
        text = f"{self.short}, and no one missing correction explains that; {lead}"
        return Blame(BUDGET, BUDGET, f"the budget is to blame: {text}.")


def _misapplied(times: float) -> tuple[str, str]:
    """Far from its size, a correction need not act in proportion, so its sign says nothing."""
    if not 0.2 < abs(times) < 5:
        size = f"far too {'large' if abs(times) > 1 else 'small'}"
        return WRONG_SIZE, f"{size}, as when per cent and a fraction, or degrees and radians, are confused"
    if times < 0:
        size = "" if -1.4 < times < -0.7 else f" and at {-times:.1f} times its size"
        return WRONG_SIGN, f"applied with the wrong sign{size}, as when it multiplies where it should divide"
    if 1.7 < times < 2.4:
        return WRONG_SIZE, "applied twice, or with 20 log for 10 log"
    if 0.42 < times < 0.6:
        return WRONG_SIZE, "applied at half its size, as with 10 log for 20 log"
    return WRONG_SIZE, f"applied at about {times:.1f} times its size"
