"""The recorder's share of each budget."""

import math
from functools import lru_cache

from calcore.waveform.options import Instrument
from calcore.waveform.quantity import Quantity, Source

GAIN, OFFSET, TIMEBASE = "instrument gain", "instrument offset", "timebase scale"
_GAUSSIAN_SPAN = 2.5631031310892007  # 10-90 % of a Gaussian edge, in standard deviations


@lru_cache(maxsize=256)
def unit_of(name: str) -> str:
    if name.endswith(("shoot", "settling_error")):
        return "%"
    return "V" if any(word in name for word in ("state", "amplitude", "level")) else "s"


def is_instant(name: str) -> bool:
    return "instant" in name or name == "impulse_centre"


def left_out(instrument: Instrument | None) -> list[str]:
    """The warning that names the main terms which the budgets lack."""
    missing = [name for name in ("gain", "timebase", "response") if getattr(instrument, name, None) is None]
    if not missing:
        return []
    names = " and ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
    return [f"The instrument's {names} {'are' if missing[1:] else 'is'} left out of the budgets: none was given."]


def with_instrument(name: str, quantity: Quantity, instrument: Instrument, levels_given: bool) -> Quantity:
    """A parameter of the record as a parameter of the signal. All repeats share these terms."""
    unit, timing = unit_of(name), instrument.timing or 0.0
    if unit == "%":
        terms = {"instrument aberrations": instrument.aberration or 0.0}
    elif unit == "V":
        offset = 0.0 if "amplitude" in name else instrument.offset or 0.0
        terms = {} if levels_given else {GAIN: (instrument.gain or 0.0) * quantity.value, OFFSET: offset}
    else:
        terms = {TIMEBASE: (instrument.timebase or 0.0) * quantity.value}
        if is_instant(name):
            terms |= {"timing": timing, "synchronisation": instrument.synchronisation or 0.0}
        else:
            terms["timing"] = math.sqrt(2) * timing
    for label, u in terms.items():
        quantity = quantity.with_error(Source(label, "B"), u)
    if name.startswith("transition_duration") and instrument.response:
        return _without_response(name, quantity, instrument.response, instrument.response_u or 0.0)
    return quantity


def _without_response(name: str, measured: Quantity, response: float, u: float) -> Quantity:
    """Durations add in quadrature only for Gaussian shapes: for a ramp the true correction is nearly nil."""
    from scipy.special import ndtri

    first, last = [float(percent) / 100 for percent in name.split("_")[2:]] or [0.1, 0.9]
    own = Quantity.exact(response).with_error(Source("instrument response", "B"), u)
    own = own * float((ndtri(last) - ndtri(first)) / _GAUSSIAN_SPAN)
    ceiling = measured.value + 2 * measured.u
    if measured.value - own.value <= 2 * math.hypot(measured.u, own.u):
        return Quantity(ceiling / 2, {}, "unresolved").with_bound("instrument response", ceiling / 2)
    value = math.sqrt(measured.value**2 - own.value**2)
    corrected = measured.linear(value, measured.value / value, own, -own.value / value)
    return corrected.with_bound("addition in quadrature", measured.value - value)
