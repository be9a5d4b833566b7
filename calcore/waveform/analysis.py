"""`analyze`: from arrays to results."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from difflib import get_close_matches
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from calcore.errors import InputError
from calcore.uncertainty.result import Result
from calcore.waveform.adc import corrected
from calcore.waveform.features.noise import find_resolution
from calcore.waveform.methods.instrument import TIMEBASE, is_instant, left_out, unit_of, with_instrument
from calcore.waveform.methods.measurement import measure
from calcore.waveform.methods.parameters import Selection
from calcore.waveform.methods.repeats import measure_repeats
from calcore.waveform.options import Method, Options
from calcore.waveform.quantity import Quantity, Source
from calcore.waveform.record import records
from calcore.waveform.shapes.artefacts import without_artefacts

_DEFAULTS = Options()
_KEYWORDS = [field.name for field in fields(Options)]


class Analysis(Mapping[str, Result]):
    """The results by name. A parameter that the waveform does not have is absent, and `warnings` says why.

    Parameters
    ----------
    results : mapping of str to Result
        A result may come as the function that sums up its budget, to be called when it is first read.
    warnings : sequence of str
        What limits the results.
    selection : Selection, optional
        The transition or impulse that was measured.

    Examples
    --------
    >>> results = analyze(range(8), [0, 0, 0, 0, 1, 1, 1, 1])
    >>> results["amplitude"].value, "period" in results, results.selection.polarity
    (1.0, False, 'rising')
    """

    def __init__(
        self,
        results: Mapping[str, Result | Callable[[], Result]],
        warnings: Sequence[str],
        selection: Selection | None = None,
    ) -> None:
        self._results, self._warnings, self._selection = dict(results), tuple(dict.fromkeys(warnings)), selection

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings

    @property
    def selection(self) -> Selection | None:
        """What was measured: its `kind`, `polarity`, `number` among `count`, and `instant` in s. None if nothing."""
        return self._selection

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

    Parameters
    ----------
    time : array of shape (samples,)
        The instants of the samples, in s. Repeats on different time axes come as a list of arrays.
    volts : array of shape (samples,) or (repeats, samples)
        The samples, in V, or a list of arrays.
    method : {"rigorous", "published"}
        "published" follows the formulas of IEC 62754 to the letter. The default keeps the correlations that they
        drop, and adds the errors of method.
    **settings
        The definitions of the parameters, and what is known of the instrument: see docs/waveforms.md.

    Returns
    -------
    Analysis
        A `Result` for each parameter that the waveform has.

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(400) * 1e-9
    >>> results = analyze(time, np.clip((time - 100e-9) / 25e-9, 0, 1))
    >>> round(results["transition_duration"].value * 1e9, 1)
    20.0
    """
    options = make_options(method, settings)
    warnings: list[str] = []
    repeats = records(time, volts, options, warnings)
    first = repeats[0]
    repeats = without_artefacts(repeats, warnings)
    if (table := options.adc_errors) is not None:
        if options.resolution is None:  # corrected samples no longer lie on the converter's grid
            options = replace(
                options, resolution=find_resolution(first.volts, float(first.volts.max() - first.volts.min()))
            )
        repeats = [replace(repeat, volts=corrected(table, repeat.volts)) for repeat in repeats]
    found, notes, selection = measure(repeats[0], options) if len(repeats) == 1 else measure_repeats(repeats, options)
    if found:
        notes += left_out(options.instrument)
    found["initial_instant"] = Quantity.exact(first.time[0])
    found["waveform_epoch"] = Quantity.exact(first.time.size * first.interval)  # eq. 25
    results = {}
    for name, quantity in found.items():
        if options.instrument is not None:
            quantity = with_instrument(name, quantity, options.instrument, isinstance(options.levels, tuple | list))
        unit = unit_of(name)
        least = -math.inf if unit == "V" or is_instant(name) else 0.0
        results[name] = partial(quantity.result, unit, options.confidence, least)
    return Analysis(results, warnings + notes, selection)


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
    """How much later the first waveform passes 50 % than the reference (eq. 67), on a time axis that both share.

    Parameters
    ----------
    waveform, reference : Analysis
        Each of a transition or an impulse.

    Returns
    -------
    Result
        The delay, in s.

    Examples
    --------
    >>> late, early = (analyze(range(9), [0] * start + [1] * (9 - start)) for start in (5, 4))
    >>> delay(late, early).value
    1.0
    """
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
