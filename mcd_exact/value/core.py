"""The class `Value`: Python's operators, and the hooks of NumPy, mpmath and SymPy."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from flint import arb

from mcd_exact.arithmetic import balls, ufuncs
from mcd_exact.basics import callers, limits
from mcd_exact.basics.errors import InputError, OperationError, quoted
from mcd_exact.basics.expressions import is_sympy
from mcd_exact.value import conversions, order, printing, propagation
from mcd_exact.value.interval import Interval, to_ball
from mcd_exact.value.operands import as_comparand, as_operand, non_finite

if TYPE_CHECKING:
    import mpmath
    import sympy


@ufuncs.refusing_the_rest
@dataclass(frozen=True, repr=False, eq=False)
class Value(Interval):
    r"""A number that carries its own error: the true number is within `radius` of `midpoint`.

    It prints as `[midpoint +/- radius]`. Values compute with each other and with ordinary numbers,
    and the result's radius covers every error. `a < b` is true only if it holds throughout both
    intervals. What needs a decision that the radius does not allow, such as `math.floor` or `max`,
    is refused. `float(value)` drops the radius. :doc:`/docs/api` has the full rules.

    Attributes
    ----------
    midpoint, radius : Fraction
        The centre of the interval, and half of its width.
    lower, upper : Fraction
        Its ends.
    status : str
        How far to trust it:

        - `"exact"`: the number is known, as a rational times a power of $\pi$;
        - `"certified"`: the interval is proved, and has the digits that were asked for;
        - `"enclosure"`: it is proved but wider, as uncertain moments or a cancellation make it;
        - `"estimate"`: the radius is only an estimate.
    certified : bool
        Whether the status is `"exact"` or `"certified"`.
    digits : int
        The significant digits that were asked for.
    correct_digits : int
        How many of those the radius allows.
    exact_text : str or None
        `exact` as text, of any length. Python itself prints no integer of over 4,300 digits.
    route : str
        The name of the method that computed it.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> value = Kernel(Box([-1, 1]), degree=2)("1/3", digits=10)
    >>> value
    [0.944444444444 +/- 4.5e-13]
    >>> value.status, value.contains("17/18"), value < 1
    ('certified', True, True)
    >>> f"{value.sqrt():.6f}"
    '0.971825'

    A difference that cancels says so:

    >>> (18 * value - 17).status
    'enclosure'
    """

    _op_priority = 100  # above that of SymPy's classes, whose operators then leave the work to ours

    @property
    def exact(self) -> "sympy.Expr | None":
        """The value as a SymPy number, if it is known exactly."""
        return conversions.closed_form_in_sympy(self)

    def contains(self, number: object) -> bool:
        """Whether a number, or the whole of another value, lies within the radius.

        Parameters
        ----------
        number : number, str or Value
            Text such as `"1/3"` is read exactly. NaN and infinity lie in no value.
        """
        if non_finite(number) is not None:
            return False
        other = as_comparand(Value, number, self)
        return self.lower <= other.lower and other.upper <= self.upper

    def overlaps(self, other: object) -> bool:
        """Whether some number lies within the radius of both.

        Parameters
        ----------
        other : Value, number or str
            An ordinary number counts as a value of radius 0.
        """
        if non_finite(other) is not None:
            return False
        return super().overlaps(as_comparand(Value, other, self))

    # Printing

    def as_json(self) -> dict[str, str | None]:
        """A dict of text: the `"value"`, its `"radius"`, and its `"exact"` form or None."""
        midpoint, radius = printing.midpoint_and_radius(self, self.digits)
        return {"value": midpoint, "radius": radius, "exact": self.exact_text}

    def __repr__(self) -> str:
        return printing.bracketed(self)

    def _repr_latex_(self) -> str:
        return printing.latex(self)

    def __format__(self, spec: str) -> str:
        """As for a float, but never beyond the digits that it has; with none, as `repr`."""
        text = printing.to_specification(self, spec) if spec else None
        return repr(self) if text is None else text

    # Conversions

    @property
    def _mpmath_(self) -> Callable[[int, str], "mpmath.mpf"]:
        """mpmath's hook for conversion. Its operators do not find it, and so defer to ours."""
        if callers.operator_of("mpmath.ctx_mp_python"):
            raise AttributeError("_mpmath_")
        return partial(conversions.to_mpf, self)

    def _sympy_(self) -> "sympy.Expr":
        """SymPy's hook for conversion, which its comparisons use in spite of `_op_priority`."""
        import sympy

        asking_operator = callers.operator_of("sympy.core")
        if asking_operator not in (None, "__eq__", "__ne__"):
            raise sympy.SympifyError(self)  # so it defers to our operator
        if asking_operator and not self._known_exactly():
            return sympy.Dummy()  # equal to nothing
        return conversions.to_sympy(self)

    def to_arb(self) -> arb:
        """A python-flint ball around the value, with all its digits whatever `flint.ctx.prec`."""
        with balls(self._working_bits) as ctx:
            return to_ball(self, ctx)

    # Arithmetic

    def _binary(self, name: str, other: object, reflected: bool = False) -> "Value":
        """The operator of this name in `operator`. If `reflected`, `other` is on its left."""
        try:
            operand = as_operand(Value, other, self)
        except TypeError:
            formula: Value = self._symbolic(getattr(operator, name), other, reflected)
            return formula
        left, right = (operand, self) if reflected else (self, operand)
        if name == "floordiv":
            return _floor_quotient(left, right)
        if name == "mod":
            return left - _floor_quotient(left, right) * right
        return _computed(name, left, right)

    def _symbolic(
        self, operation: Callable[..., object], other: object, reflected: bool = False
    ) -> Any:
        """An operation with what is no real number. A SymPy expression takes an exact value.

        The result is SymPy's, or `NotImplemented`. The operators' annotations leave both out.
        """
        if not is_sympy(other):
            return NotImplemented
        if not self._known_exactly():
            raise OperationError(
                f"an expression with {quoted(other)} cannot keep the radius of {self!r}: "
                "convert it with sympy.sympify(value)"
            )
        number = conversions.to_sympy(self)
        return operation(other, number) if reflected else operation(number, other)

    def __add__(self, other: "Operand") -> "Value":
        return self._binary("add", other)

    def __radd__(self, other: "Operand") -> "Value":
        return self._binary("add", other, reflected=True)

    def __sub__(self, other: "Operand") -> "Value":
        return self._binary("sub", other)

    def __rsub__(self, other: "Operand") -> "Value":
        return self._binary("sub", other, reflected=True)

    def __mul__(self, other: "Operand") -> "Value":
        return self._binary("mul", other)

    def __rmul__(self, other: "Operand") -> "Value":
        return self._binary("mul", other, reflected=True)

    def __truediv__(self, other: "Operand") -> "Value":
        return self._binary("truediv", other)

    def __rtruediv__(self, other: "Operand") -> "Value":
        return self._binary("truediv", other, reflected=True)

    def __pow__(self, other: "Operand") -> "Value":
        return self._binary("pow", other)

    def __rpow__(self, other: "Operand") -> "Value":
        return self._binary("pow", callers.unrounded_base(other), reflected=True)

    def __floordiv__(self, other: "Operand") -> "Value":
        return self._binary("floordiv", other)

    def __rfloordiv__(self, other: "Operand") -> "Value":
        return self._binary("floordiv", other, reflected=True)

    def __mod__(self, other: "Operand") -> "Value":
        return self._binary("mod", other)

    def __rmod__(self, other: "Operand") -> "Value":
        return self._binary("mod", other, reflected=True)

    def __divmod__(self, other: "Operand") -> tuple["Value", "Value"]:
        return self // other, self % other

    def __rdivmod__(self, other: "Operand") -> tuple["Value", "Value"]:
        return other // self, other % self

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *operands: object, **options: object
    ) -> Any:
        """NumPy's hook for its universal functions, such as `np.add` and `np.maximum`."""
        return ufuncs.apply(_ENCLOSING.get(ufunc.__name__, ufunc), method, operands, options)

    def clip(self, min: object = None, max: object = None, out: object = None) -> Any:
        """A `Value` that encloses the number after it is moved into bounds. `np.clip` calls this.

        Parameters
        ----------
        min, max : number, Value or array, optional
            The bounds. If one is an array, so is the result.
        out : array, optional
            Where to put the result, as in NumPy.
        """
        low = -math.inf if min is None else min
        high = math.inf if max is None else max
        return np.minimum(np.maximum(self, low), high, out=out)  # type: ignore[call-overload]

    def __neg__(self) -> "Value":
        closed_form = None
        if self._closed_form is not None:
            coefficient, pi_power = self._closed_form
            closed_form = (-coefficient, pi_power)
        return replace(self, _midpoint=-self._midpoint, _closed_form=closed_form)

    def __pos__(self) -> "Value":
        return self

    conjugate = __pos__

    def __abs__(self) -> "Value":
        return -self if self._midpoint < 0 else self

    def sqrt(self) -> "Value":
        """The square root, as a `Value`. It raises `InputError` if the number may be negative."""
        return _computed("sqrt", self)

    def exp(self) -> "Value":
        """The exponential, as a `Value`."""
        return _computed("exp", self)

    def log(self) -> "Value":
        """The natural logarithm, as a `Value`. It raises `InputError` unless `value > 0`."""
        return _computed("log", self)

    def log10(self) -> "Value":
        """The logarithm to base 10, as a `Value`. It raises `InputError` unless `value > 0`."""
        return _computed("log10", self)

    # Rounding

    @overload
    def __round__(self, places: None = None) -> int: ...
    @overload
    def __round__(self, places: int) -> "Value": ...
    def __round__(self, places: int | None = None) -> "int | Value":
        """The true number, rounded. Where that could go either way, a value holds both results."""
        limits.DIGITS.check(abs(places or 0), "the number of places")
        if places is None:
            return order.nearest_integer(self)
        refined = self._refined_to_places(places)
        low = round(refined.lower, places)
        high = round(refined.upper, places)
        return propagation.between(Value, low, high, self)

    def rint(self) -> "Value":
        """The nearest integer, as a value. `np.rint` calls this."""
        return round(self, 0)

    def __floor__(self) -> int:
        return order.decided_integer(self, math.floor)

    def __ceil__(self) -> int:
        return order.decided_integer(self, math.ceil)

    def __trunc__(self) -> int:
        return order.decided_integer(self, math.trunc)

    __int__ = __trunc__

    # Comparisons

    def __bool__(self) -> bool:
        """Whether the number is other than 0."""
        if self._radius and self.radius >= abs(self.midpoint):
            raise InputError(
                f"{self!r} may or may not be 0: test `.contains(0)`, or `is None` for a missing one"
            )
        return bool(self._midpoint)

    def __eq__(self, other: object) -> bool:
        """Whether both are known to be one number, or are the same result."""
        number = self._known_exactly()
        if number is None:
            return isinstance(other, Value) and vars(self) == vars(other)
        try:
            return number == as_operand(Value, other, self)._known_exactly()
        except (TypeError, InputError):
            return NotImplemented

    def __hash__(self) -> int:
        """A value that equals a rational has that rational's hash."""
        number = self._known_exactly()
        if number is None:
            return hash(self._midpoint)
        coefficient, pi_power = number
        return hash(number if pi_power else coefficient)

    def _compared(self, other: object, relation: order.Relation) -> bool:
        infinity_or_nan = non_finite(other)
        if infinity_or_nan is not None:
            return relation(0, infinity_or_nan)  # the same for every finite number
        try:
            comparand = as_comparand(Value, other, self)
        except TypeError:
            formula: bool = self._symbolic(relation, other)
            return formula
        return order.holds(relation, self, comparand)

    def __lt__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.lt)

    def __le__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.le)

    def __gt__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.gt)

    def __ge__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.ge)


Operand = Value | int | float | Fraction | Decimal | np.integer | np.floating

# How engines make values. These are not public, and so have an underscore within the class.
proved = Value._proved
from_ball = Value._from_ball
from_exact = Value._from_exact

ONE = from_exact(1, digits=1, route="")


def quotient(top: Value, bottom: Value) -> Value | None:
    """top / bottom, with the digits, status and route of `bottom`. None if `bottom` may be 0."""
    if bottom._midpoint == 0:
        return None
    if top._closed_form and bottom._closed_form:
        top_coefficient, top_power = top._closed_form
        bottom_coefficient, bottom_power = bottom._closed_form
        coefficient = top_coefficient / bottom_coefficient
        return Value._closed(coefficient, top_power - bottom_power, bottom.digits, bottom.route)
    if bottom.status == "estimate":
        return propagation.estimated_quotient(Value, top, bottom)
    return propagation.proved_quotient(Value, top, bottom)


def _computed(name: str, *operands: Value) -> Value:
    """The operation of this name in `operations`, or an error that says why it is undefined."""
    value = propagation.computed(Value, name, *operands)
    if value is None:
        raise propagation.undefined(name, *operands)
    return value


def _floor_quotient(dividend: Value, divisor: Value) -> Value:
    """dividend // divisor. Where that could be several integers, the result holds them all."""
    ratio = (dividend / divisor)._refined_to_places(0)
    low = Fraction(math.floor(ratio.lower))
    high = Fraction(math.floor(ratio.upper))
    return propagation.between(Value, low, high, ratio)


def _extreme(pick: Callable[..., Any], first: object, second: object) -> object:
    """An enclosure of the `max` or the `min` of two entries of arrays, which need not be values."""
    if not isinstance(first, Value):
        return _extreme(pick, second, first) if isinstance(second, Value) else pick(first, second)
    if non_finite(second) in (math.inf, -math.inf):
        return pick(first, second)
    return propagation.extreme(Value, pick, first, as_operand(Value, second, first))


_maximum = partial(_extreme, max)
_minimum = partial(_extreme, min)


def _clipped(number: object, low: object, high: object) -> object:
    return _minimum(_maximum(number, low), high)


# In place of NumPy's loops for objects, which pick an operand or are missing.
_ENCLOSING: dict[str, np.ufunc] = {
    "maximum": np.frompyfunc(_maximum, 2, 1),
    "fmax": np.frompyfunc(_maximum, 2, 1),
    "minimum": np.frompyfunc(_minimum, 2, 1),
    "fmin": np.frompyfunc(_minimum, 2, 1),
    "clip": np.frompyfunc(_clipped, 3, 1),
    "divmod": np.frompyfunc(divmod, 2, 2),
}
