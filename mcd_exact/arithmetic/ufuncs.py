"""NumPy's universal functions, for numbers that NumPy holds as objects."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NoReturn, TypeVar

import numpy as np

from mcd_exact.basics.errors import OperationError
from mcd_exact.basics.numbers import rational

Class = TypeVar("Class", bound=type)

# On an array of objects, NumPy looks for a method of each of these names.
_METHODS = (
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2", "hypot"),
    *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
    *("degrees", "radians", "deg2rad", "rad2deg"),
    *("exp2", "expm1", "log2", "log1p", "cbrt", "fabs", "fmod", "logical_xor"),
)


def _refusal(name: str) -> Callable[..., NoReturn]:
    def refuse(*operands: object) -> NoReturn:
        raise OperationError(
            f"{name} does not take a Value: use value.to_arb(), which keeps the radius, or "
            "float(value) and values.astype(float), which drop it"
        )

    return refuse


def refusing_the_rest(cls: Class) -> Class:
    """Give a class the methods that NumPy looks for, as refusals that name a remedy."""
    for name in _METHODS:
        setattr(cls, name, _refusal(name))
    return cls


def apply(
    ufunc: np.ufunc, method: str, operands: Sequence[object], options: Mapping[str, object]
) -> object:
    """Run NumPy's loop for objects, without coming back to an operand's `__array_ufunc__`.

    The arguments are those that NumPy gives to that hook.
    """
    has_loop_for_objects = any(signature.startswith("O") for signature in ufunc.types)
    if not has_loop_for_objects:
        refuse = _refusal(ufunc.__name__)
        refuse()
    return getattr(ufunc, method)(*map(_without_hook, operands), **options)


def _python_number(number: np.longdouble) -> Fraction | float:
    return rational(number, "the operand") if np.isfinite(number) else float(number)


def _without_hook(operand: object) -> object:
    """The operand in a form for which NumPy does not call `__array_ufunc__` again."""
    if isinstance(operand, np.ndarray | np.generic) and operand.dtype.type is np.longdouble:
        # As an object it would stay NumPy's, whose operators would call again.
        return np.frompyfunc(_python_number, 1, 1)(operand)
    is_number = hasattr(operand, "__array_ufunc__") and not hasattr(operand, "__len__")
    return np.array(operand, dtype=object) if is_number else operand
