"""A computed number that knows its error, and how to print itself without losing track of it."""

import math
import numbers
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal, get_args, overload

import numpy as np
from flint import arb, fmpq, fmpz

from mcd_exact.arithmetic import (
    FLOATS,
    RATIONALS,
    Balls,
    PiMultiple,
    accurate_number,
    balls,
    operations,
    ufuncs,
)
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.undecided import undecided
from mcd_exact.basics import callers, limits
from mcd_exact.basics.decimals import (
    decimal_exponent,
    decimal_text,
    log10,
    pi_multiple_text,
)
from mcd_exact.basics.errors import (
    InputError,
    LimitError,
    NotExactError,
    OperationError,
    quoted,
    warn,
)
from mcd_exact.basics.expressions import is_sympy, parse, text_of
from mcd_exact.basics.formatting import formatted, precision_of
from mcd_exact.basics.numbers import is_mpmath_constant, is_sympy_real, rational
from mcd_exact.basics.pickling import Stored

Status = Literal["exact", "certified", "enclosure", "estimate"]
_ORDER = get_args(Status)  # from the strongest
Real = Fraction | float  # a float stands for its binary value


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + 4


@ufuncs.refusing_the_rest
@dataclass(frozen=True, repr=False, eq=False)
class Value(Stored):
    """A number within `radius` of `midpoint`. `status` says how far to trust that:

    - "exact" and "certified": proved, with the `digits` that were asked for;
    - "enclosure": proved, but wider than was asked, as uncertain moments make it;
    - "estimate": the radius is an estimate.

    `route` names the method. Values compute with each other and with ordinary numbers, and carry
    their error along. `a < b` holds only if it holds throughout both intervals. What needs a
    decision that the radius does not allow, such as `math.floor` or `max`, is refused.

    >>> from mcd_exact import Box, Kernel
    >>> value = Kernel(Box([[-1, 1]]), degree=10)(1, digits=6)
    >>> value, value.certified, value.contains("121/2"), value > 60
    ([60.500000 +/- ...], True, True, True)
    >>> (2 * value).sqrt()
    [11.000000 +/- ...]

    A difference that cancels says so:

    >>> (value - 60.5).status
    'enclosure'
    """

    _midpoint: Real
    _radius: Real
    digits: int
    status: Status
    route: str
    _closed_form: tuple[Fraction, int] | None = None  # a rational, and a power of pi

    _op_priority = 100  # above that of SymPy's classes, whose operators then leave the work to ours

    def __post_init__(self) -> None:
        parts = (self._midpoint, self._radius)
        if self._radius < 0 or any(isinstance(x, float) and not math.isfinite(x) for x in parts):
            raise LimitError("a number has left the range of float64: use the arb engine")

    @property
    def midpoint(self) -> Fraction:
        return Fraction(self._midpoint)

    @property
    def radius(self) -> Fraction:
        return Fraction(self._radius)

    @property
    def lower(self) -> Fraction:
        return self.midpoint - self.radius

    @property
    def upper(self) -> Fraction:
        return self.midpoint + self.radius

    @property
    def certified(self) -> bool:
        return self.status in ("exact", "certified")

    @property
    def correct_digits(self) -> int:
        """How many of the digits asked for the radius allows."""
        if self._radius == 0:
            return self.digits
        if self.radius >= abs(self.midpoint):
            return 0
        return min(self.digits, decimal_exponent(self.midpoint / self.radius))

    @property
    def exact(self) -> Any:
        """The value as a SymPy number, if it is known exactly."""
        if self._closed_form is None:
            return None
        import sympy

        return (
            sympy.Rational(*self._closed_form[0].as_integer_ratio())
            * sympy.pi ** self._closed_form[1]
        )

    @property
    def exact_text(self) -> str | None:
        """`exact` as text, of any length. Python itself prints no integer beyond 4,300 digits."""
        return self._closed_form and pi_multiple_text(*self._closed_form)

    def contains(self, number: Any) -> bool:
        if _infinite(number) is not None:
            return False
        other = self._beside(
            rational(number, "the number") if isinstance(number, str) else number, 40
        )
        return self.lower <= other.lower and other.upper <= self.upper

    def overlaps(self, other: "Value") -> bool:
        return self.lower <= other.upper and other.lower <= self.upper

    def _texts(self, digits: int) -> tuple[str, str]:
        """The midpoint, and a radius that also covers the rounding of both."""
        text, printed = decimal_text(self.midpoint, digits + 2)
        return text, decimal_text(self.radius + abs(printed - self.midpoint), 2, up=True)[0]

    def as_json(self) -> dict[str, str | None]:
        value, radius = self._texts(self.digits)
        return {"value": value, "radius": radius, "exact": self.exact_text}

    def __repr__(self) -> str:
        sign = "+/- about" if self.status == "estimate" else "+/-"
        value, radius = self._texts(self.digits if self.certified else self.correct_digits)
        return f"[{value} {sign} {radius}]"

    def _repr_latex_(self) -> str:
        def typeset(text: str) -> str:
            mantissa, _, exponent = text.partition("e")
            return rf"{mantissa}\cdot 10^{{{exponent}}}" if exponent else text

        value, radius = map(typeset, self._texts(self.correct_digits))
        return rf"${value} \pm {radius}\quad\text{{({self.status})}}$"

    def _to(self, digits: int) -> "Value":
        """With at least so many digits, if it is exact."""
        if self._closed_form is None or digits <= self.digits:
            return self
        return _closed(*self._closed_form, digits, self.route)

    def __format__(self, spec: str) -> str:
        """As for a float, but never beyond the digits that it has; with none, as `repr`."""
        if not spec:
            return repr(self)
        whole = max(decimal_exponent(self.midpoint or Fraction(1)), 0)
        own = self._to((precision_of(spec) or 0) + whole + 4 if self._radius else 0)
        return formatted(own.midpoint, own.radius, self.digits + 2, spec) or repr(self)

    def __float__(self) -> float:
        middle = self._midpoint
        return middle if isinstance(middle, float) else FLOATS.number(middle)

    @property
    def _mpmath_(self) -> Callable[[int, str], Any]:
        """mpmath's hook for conversion. Its operators do not find it, and so defer to ours."""
        if callers.operator_of("mpmath.ctx_mp_python"):
            raise AttributeError("_mpmath_")
        return self._to_mpf

    def _to_mpf(self, precision: int, rounding: str) -> Any:
        import mpmath

        top, bottom = self._to(precision // 3).midpoint.as_integer_ratio()
        bits = max(precision, bits_for(self.digits + 2))
        return mpmath.mp.make_mpf(mpmath.libmp.from_rational(top, bottom, bits, rounding))

    def _sympy_(self) -> Any:
        """SymPy's hook for conversion, which its comparisons use in spite of `_op_priority`."""
        import sympy

        asking = callers.operator_of("sympy.core")
        if asking not in (None, "__eq__", "__ne__"):
            raise sympy.SympifyError(self)  # so it defers to our operator
        if asking and not self._point():
            return sympy.Dummy()  # equal to nothing
        if self._closed_form or not self._radius:
            return self.exact or sympy.Rational(*self.midpoint.as_integer_ratio())
        digits = self.correct_digits + 2 * (
            self.radius * 10 ** (self.digits + 2) < abs(self.midpoint)
        )
        return sympy.Float(sympy.Rational(*self.midpoint.as_integer_ratio()), max(digits, 1))

    def to_arb(self) -> Any:
        """A python-flint ball around the value, with all its digits whatever `flint.ctx.prec`."""
        with balls(self._bits) as ctx:
            return to_ball(self, ctx)

    @property
    def _bits(self) -> int:
        """A precision at which rounding adds next to nothing to the radius."""
        accuracy = log10(self.midpoint / self.radius) if self._midpoint and self._radius else 0
        return bits_for(max(self.digits, min(math.ceil(accuracy), 2 * self.digits + 50))) + 32

    def _beside(self, other: Any, more: int = 0) -> "Value":
        """An operand as a value. Raises `TypeError` if it is no real number."""
        digits = self.digits + more
        if isinstance(other, Value):
            return other
        if isinstance(other, fmpq | fmpz):
            return from_exact(other, digits, self.route)
        if isinstance(other, arb):
            return from_ball(other, digits, self.route)
        if is_sympy_real(other) and not other.is_Number:
            constant = parse(text_of(other), 0)
            with suppress(NotExactError):
                return from_exact(constant((), RATIONALS), digits, self.route)
            ball = accurate_number(lambda ctx: constant((), ctx), self._bits + 4 * more)
            return from_ball(ball, digits, self.route)
        if is_mpmath_constant(other):
            bits = self._bits + 4 * more
            near = rational(other(prec=bits + 8), "the operand")
            return proved(near, abs(near) / 2**bits, digits, self.route)
        if isinstance(other, numbers.Real | Decimal) or hasattr(other, "_mpf_"):
            number = rational(int(other) if isinstance(other, bool) else other, "the operand")
            return _closed(number, 0, digits, self.route)
        raise TypeError(f"a Value cannot be combined with {quoted(other)}: give a real number")

    def _binary(self, name: str, other: Any, reflected: bool = False) -> "Value":
        order = -1 if reflected else 1
        try:
            operands = (self, self._beside(other))
        except TypeError:
            return self._symbolic(getattr(operator, name), other, order)  # type: ignore[no-any-return]
        return _COMPOUND.get(name, partial(_computed, name))(*operands[::order])

    def _symbolic(self, operation: Callable[[Any, Any], Any], other: Any, order: int = 1) -> Any:
        """An operation with what is no real number. A SymPy expression takes an exact value."""
        if not is_sympy(other):
            return NotImplemented
        if not self._point():
            raise OperationError(
                f"an expression with {quoted(other)} cannot keep the radius of {self!r}: "
                "convert it with sympy.sympify(value)"
            )
        return operation(*(self._sympy_(), other)[::order])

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
        return self._binary("pow", callers.rounded_fraction() or other, reflected=True)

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

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        return ufuncs.apply(_ENCLOSING.get(ufunc.__name__, ufunc), method, operands, options)

    def clip(self, min: Any = None, max: Any = None, out: Any = None) -> Any:
        """An enclosure of the number, moved into these bounds. `np.clip` calls this."""
        low = -math.inf if min is None else min
        high = math.inf if max is None else max
        return np.minimum(np.maximum(self, low), high, out=out)  # type: ignore[call-overload]

    def __neg__(self) -> "Value":
        closed = self._closed_form and (-self._closed_form[0], self._closed_form[1])
        return replace(self, _midpoint=-self._midpoint, _closed_form=closed)

    def __pos__(self) -> "Value":
        return self

    conjugate = __pos__

    def __abs__(self) -> "Value":
        return -self if self._midpoint < 0 else self

    def sqrt(self) -> "Value":
        return _computed("sqrt", self)

    def exp(self) -> "Value":
        return _computed("exp", self)

    def log(self) -> "Value":
        return _computed("log", self)

    def log10(self) -> "Value":
        return _computed("log10", self)

    @overload
    def __round__(self, places: None = None) -> int: ...
    @overload
    def __round__(self, places: int) -> "Value": ...
    def __round__(self, places: int | None = None) -> "int | Value":
        """The true number, rounded. Where that could go either way, a value holds both results."""
        limits.DIGITS.check(abs(places or 0), "the number of places")
        own = self._to_places(places or 0)
        low, high = (round(end, places or 0) for end in (own.lower, own.upper))
        if places is None:
            if high - low > 1:
                raise InputError(
                    f"{self!r} is too wide to round to an integer: ask for more digits"
                )
            if low != high:
                warn(f"{self!r} could round to {low} or to {high}: the midpoint decides")
            return round(own.midpoint)
        return _between(low, high, self)

    def _to_places(self, places: int) -> "Value":
        """Known well beyond so many decimal places, if it is exact."""
        return self._to(max(decimal_exponent(self.midpoint or Fraction(1)), 0) + places + 30)

    def _integer(self, rounding: Callable[[Fraction], int]) -> int:
        """What a monotone rounding gives for the true number."""
        refined = self._to_places(self.digits)
        if rounding(refined.lower) != rounding(refined.upper):
            raise InputError(
                f"{self!r} may lie on either side of an integer: ask for more digits, or use "
                'engine="exact" or its `.midpoint`'
            )
        return rounding(refined.lower)

    def __floor__(self) -> int:
        return self._integer(math.floor)

    def __ceil__(self) -> int:
        return self._integer(math.ceil)

    def __trunc__(self) -> int:
        return self._integer(math.trunc)

    __int__ = __trunc__

    def __bool__(self) -> bool:
        """Whether the number is other than 0."""
        if self._radius and self.radius >= abs(self.midpoint):
            raise InputError(
                f"{self!r} may or may not be 0: test `.contains(0)`, or `is None` for a missing one"
            )
        return bool(self._midpoint)

    def rint(self) -> "Value":
        return round(self, 0)

    def _point(self) -> tuple[Fraction, int] | None:
        """The number, as a rational and a power of pi, if it is known to be just that."""
        rational = not self._radius and self.status != "estimate"
        return (self.midpoint, 0) if rational else self._closed_form

    def __eq__(self, other: object) -> bool:
        """Whether both are known to be one number, or are the same result."""
        if not isinstance(other, Value):
            try:
                return bool(self._point()) and self._point() == self._beside(other)._point()
            except (TypeError, InputError):
                return NotImplemented
        return self._point() == other._point() if self._point() else vars(self) == vars(other)

    def __hash__(self) -> int:
        point = self._point()
        return hash(self._midpoint if point is None else point if point[1] else point[0])

    def _compared(self, other: Any, test: Callable[[Any, Any], bool]) -> bool:
        if (infinite := _infinite(other)) is not None:
            return test(0, infinite)
        try:
            own = self._beside(
                rational(other, "the number") if isinstance(other, str) else other, 40
            )
        except TypeError:
            return self._symbolic(test, other)  # type: ignore[no-any-return]
        if self._point() and self._point() == own._point():
            return test(0, 0)
        answer = test(self.lower, own.upper)
        if answer == test(self.upper, own.lower):
            return answer
        return undecided(partial(_object_to_choice, self, own))

    def __lt__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.lt)

    def __le__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.le)

    def __gt__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.gt)

    def __ge__(self, other: "Operand | str") -> bool:
        return self._compared(other, operator.ge)


Operand = Value | int | float | Fraction | Decimal | np.integer[Any] | np.floating[Any]


def _infinite(number: Any) -> float | None:
    """The number as a float, if it is infinite or NaN."""
    floating = isinstance(number, float | np.floating | Decimal) or hasattr(number, "_mpf_")
    if floating or (is_sympy(number) and getattr(number, "is_Number", False)):
        with suppress(InputError, LimitError):
            rational(number, "")
            return None
        return None if math.isfinite(near := float(number)) else near
    return None


def _brief(value: Value) -> str:
    return repr(value) if value.radius else f"{value:.6g}"


def _object_to_choice(first: Value, second: Value) -> None:
    """`max`, `sorted` or the like is about to choose between two values that overlap."""
    alike = (first.lower, first.upper, first.status) == (second.lower, second.upper, second.status)
    statuses = {first.status, second.status}
    if alike or statuses == {"estimate"}:  # either choice is right, or neither promises a bound
        return
    if "enclosure" in statuses:
        raise InputError(
            f"{_brief(first)} and {_brief(second)} overlap, so their order is unknown: use more "
            "digits, astype(float), or np.maximum(a, b) and np.minimum(a, b), which enclose both"
        )
    warn(
        "values that agree within their radii are taken for equal, and the one chosen keeps only "
        "its own radius: functools.reduce(np.maximum, values) encloses the true maximum"
    )


def _inherited(*operands: Value) -> tuple[int, Status, str]:
    """The digits, the status and the route that a result takes from its weakest operands."""
    digits = min(
        (operand.digits for operand in operands if operand.status != "exact"),
        default=max(operand.digits for operand in operands),
    )
    weakest = max(operands, key=lambda operand: _ORDER.index(operand.status))
    return digits, weakest.status, weakest.route


def _between(low: Fraction, high: Fraction, *operands: Value) -> Value:
    """A result of these operands that lies from `low` to `high`."""
    digits, status, route = _inherited(*operands)
    if status == "exact" and low == high:
        return _closed(low, 0, digits, route)
    value = proved((low + high) / 2, (high - low) / 2, digits, route)
    return replace(value, status=max(value.status, status, key=_ORDER.index))


def _floor_quotient(top: Value, bottom: Value) -> Value:
    ratio = (top / bottom)._to_places(0)
    return _between(Fraction(math.floor(ratio.lower)), Fraction(math.floor(ratio.upper)), ratio)


def _remainder(top: Value, bottom: Value) -> Value:
    return top - _floor_quotient(top, bottom) * bottom


def _extreme(pick: Callable[[Any, Any], Any], first: Any, second: Any) -> Any:
    """An enclosure of the `max` or the `min` of two numbers."""
    if not isinstance(first, Value):
        return _extreme(pick, second, first) if isinstance(second, Value) else pick(first, second)
    if _infinite(second) in (math.inf, -math.inf):
        return pick(first, second)
    operands = (first, first._beside(second))
    low = pick(operands[0].lower, operands[1].lower)
    high = pick(operands[0].upper, operands[1].upper)
    if all(operand.status == "exact" for operand in operands):
        for chosen, rest in (operands, operands[::-1]):  # a multiple of pi stays one
            if chosen == rest or (
                (chosen.lower, chosen.upper) == (low, high) and not chosen.overlaps(rest)
            ):
                return chosen
    return _between(low, high, *operands)


_maximum = partial(_extreme, max)
_minimum = partial(_extreme, min)

# Operations that are made of others.
_COMPOUND: dict[str, Callable[..., Value]] = {"floordiv": _floor_quotient, "mod": _remainder}

# In place of NumPy's loops for objects, which pick an operand or are missing.
_ENCLOSING: dict[str, np.ufunc] = {
    **dict.fromkeys(("maximum", "fmax"), np.frompyfunc(_maximum, 2, 1)),
    **dict.fromkeys(("minimum", "fmin"), np.frompyfunc(_minimum, 2, 1)),
    "clip": np.frompyfunc(lambda x, low, high: _minimum(_maximum(x, low), high), 3, 1),
    "divmod": np.frompyfunc(divmod, 2, 2),
}


def _computed(name: str, *operands: Value) -> Value:
    """An operation: exact if it can be, and otherwise in balls, with the weakest status."""
    digits, status, route = _inherited(*operands)
    points = [point for own in operands if (point := own._point())]
    if len(points) == len(operands) and (found := operations.exactly(name, *points)):
        exact = _closed(*found, digits, route)
        return exact if status == "exact" else replace(exact, status=status, _closed_form=None)
    bits = max(own._bits for own in operands) + 32 * (name in ("exp", "pow"))
    for _ in range(8):  # only exact operands gain from a higher precision
        with balls(bits) as ctx:
            ball = operations.in_balls(
                name, *(to_ball(own._to(bits // 3), ctx) for own in operands)
            )
        value = from_ball(ball, digits, route) if ball.is_finite() else None
        if len(points) < len(operands) or (value is not None and value.certified):
            break
        bits *= 2
    if value is None:
        raise operations.undefined(name, *operands)
    return replace(value, status=max(value.status, status, key=_ORDER.index))


def proved(midpoint: Fraction, radius: Fraction, digits: int, route: str) -> Value:
    """A rigorous value. Half the allowed radius is kept for printing."""
    enough = 2 * radius * 10**digits <= abs(midpoint)
    return Value(midpoint, radius, digits, "certified" if enough else "enclosure", route)


def from_ball(ball: Any, digits: int, route: str) -> Value:
    if not ball.is_finite():
        raise LimitError("a number has no finite enclosure: rescale the problem")
    return proved(to_fraction(ball.mid()), to_fraction(ball.rad()), digits, route)


def to_ball(value: Value, ctx: Balls) -> Any:
    return ctx.widened(ctx.number(value.midpoint), ctx.number(value.radius))


def from_exact(number: Any, digits: int, route: str) -> Value:
    """From a number of the exact arithmetic."""
    multiple = PiMultiple.of(number)
    return _closed(multiple.fraction, multiple.power, digits, route)


def _closed(coefficient: Fraction, power: int, digits: int, route: str) -> Value:
    midpoint, radius = coefficient, Fraction(0)
    if power:
        ball = accurate_number(
            lambda ctx: ctx.number(coefficient) * ctx.pi**power, bits_for(digits) + 16
        )
        midpoint, radius = to_fraction(ball.mid()), to_fraction(ball.rad())
    return Value(midpoint, radius, digits, "exact", route, (coefficient, power))


ONE = from_exact(1, 1, "")


def quotient(top: Value, bottom: Value) -> Value | None:
    """top / bottom, with the status and route of `bottom`. None if `bottom` may be 0."""
    digits, route = bottom.digits, bottom.route
    if bottom._midpoint == 0:
        return None
    if top._closed_form and bottom._closed_form:
        (a, p), (b, q) = top._closed_form, bottom._closed_form
        return _closed(a / b, p - q, digits, route)
    if bottom.status == "estimate":
        middle: Any = bottom._midpoint
        spread = bottom._radius
        if not (
            isinstance(middle, float)
            and 1e-150 < abs(middle) < 1e150
            and 1e-150 < float(top) < 1e150
        ):
            middle, spread = bottom.midpoint, bottom.radius
        ratio = top._midpoint / middle
        inherited = 0 if isinstance(middle, float) else top.radius / abs(middle)
        return Value(ratio, abs(ratio * spread / middle) + inherited, digits, "estimate", route)
    with balls(bits_for(digits) + 32) as ctx:
        ball = to_ball(top, ctx) / to_ball(bottom, ctx)
        return from_ball(ball, digits, route) if ball.is_finite() else None
