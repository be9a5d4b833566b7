"""One model function for both methods: NumPy's functions on GTC numbers, and GTC's functions on arrays of draws."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import GTC
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.uncertainty.inputs import Uncertain

_SAME_NAME = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSES = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
_GTC_NAMES = {name: name for name in _SAME_NAME} | {f"arc{name}": f"a{name}" for name in _INVERSES}
_NUMPY_NAMES = {f"_{gtc}": numpy for numpy, gtc in _GTC_NAMES.items()}
_FIRST_ORDER: dict[str, Callable[..., Any]] = {numpy: getattr(GTC, gtc) for numpy, gtc in _GTC_NAMES.items()} | {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "square": lambda x: x * x,
    "hypot": lambda x, y: GTC.sqrt(x * x + y * y),
    "absolute": lambda x: -x if GTC.value(x) < 0 else x,  # GTC's own abs drops the uncertainty
    "maximum": lambda x, y: max(x, y, key=GTC.value),
    "minimum": lambda x, y: min(x, y, key=GTC.value),
    "radians": lambda x: x * (np.pi / 180),
    "degrees": lambda x: x * (180 / np.pi),
}


class _GtcFunctions:
    """GTC.cos(x) calls x._cos()."""

    def __getattr__(self, name: str) -> Any:
        if name == "_ratan2":
            return lambda y: np.arctan2(y, self)
        if name not in _NUMPY_NAMES:
            raise AttributeError(name)
        return lambda *others: getattr(np, _NUMPY_NAMES[name])(self, *others)


class _Draws(_GtcFunctions, np.ndarray[Any, Any]):
    pass


class _Estimate(_GtcFunctions, NDArrayOperatorsMixin):
    def __init__(self, number: Uncertain) -> None:
        self.number = number

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        if method != "__call__" or ufunc.__name__ not in _FIRST_ORDER:
            raise TypeError(f"numpy.{ufunc.__name__} has no first-order form")
        return _Estimate(_FIRST_ORDER[ufunc.__name__](*(x.number if isinstance(x, _Estimate) else x for x in inputs)))


class Model:
    """A function with its inputs, by position or by name. A plain number is an exact input."""

    def __init__(self, function: Callable[..., Any], inputs: Sequence[Uncertain] | Mapping[str, Uncertain]) -> None:
        self._function = function
        self._names = list(inputs) if isinstance(inputs, Mapping) else None
        self.inputs = [_as_input(x) for x in (inputs.values() if isinstance(inputs, Mapping) else inputs)]

    def linearised(self) -> Uncertain:
        output = self._call([_Estimate(number) for number in self.inputs])
        return _as_input(output.number if isinstance(output, _Estimate) else output)

    def evaluate(self, draws: Sequence[Floats], size: int) -> Floats:
        try:
            with np.errstate(all="ignore"):
                output = np.asarray(self._call([values.view(_Draws) for values in draws]))
        except (TypeError, ValueError) as error:
            raise InputError(f"the model must work on arrays of draws, as NumPy's functions do: {error}") from error
        if output.dtype.kind not in "iuf" or output.shape != (size,):
            raise InputError("the model must return one real number for each draw, and use no input but its arguments")
        if bad := np.count_nonzero(~np.isfinite(output)):
            raise InputError(f"the model is not finite in {bad} of {size} draws: its inputs reach outside its domain")
        return output.astype(float, copy=False)

    def _call(self, arguments: Sequence[Any]) -> Any:
        if self._names is None:
            return self._function(*arguments)
        return self._function(**dict(zip(self._names, arguments, strict=True)))


def _as_input(number: Any) -> Uncertain:
    if isinstance(number, GTC.lib.UncertainReal):
        return number
    if isinstance(number, int | float | np.integer | np.floating):
        return GTC.constant(float(number))
    raise InputError(f"a model takes and returns real numbers, plain or uncertain, not {number!r:.80}")
