"""A mollifier that a user defines by its moments."""

import inspect
from collections.abc import Callable

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import is_sympy, parse, text_of
from mcd_exact.basics.numbers import rational
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Mollification, Mollifier
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional


class CustomMollifier(Mollifier):
    """A mollifier of your own, which you give by its moments.

    It fits every space, but only with `region="ambient"`. Each number that you give may be a
    constant expression, such as `"pi/4"`, and is taken to be exact.

    Parameters
    ----------
    moment : callable
        `moment(x, exponents)` is the integral of the monomial with those exponents, against the
        mollifier at `x`. Both are tuples, of fractions and of integers.
    norm_squared : number or callable, optional
        The integral of the mollifier's square, or a function of `x` that gives it. The paper's
        density estimate needs it.
    peak : number or callable, optional
        The mollifier's value at `x` itself, in the same form. The mixed estimator needs it.

    Raises
    ------
    InputError
        If `moment` is not a function of two arguments.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> def on_unit_step(x, exponents):  # uniform on [x, x + 1]
    ...     k = exponents[0] + 1
    ...     return ((x[0] + 1) ** k - x[0] ** k) / k
    >>> Kernel(Box([0, 1]), 3, CustomMollifier(on_unit_step, 1))(0, engine="exact").exact
    1
    """

    kind = "custom"
    preserves_polynomials = False
    homogeneous = False

    def __init__(
        self,
        moment: Callable[[Vector, tuple[int, ...]], object],
        norm_squared: object = None,
        *,
        peak: object = None,
    ) -> None:
        if not (callable(moment) and _takes_two_arguments(moment)):
            raise InputError(f"moment is {quoted(moment)}: give a function of (point, exponents)")
        self._moment = moment
        self._norm_squared = norm_squared
        self._peak = peak

    def arguments(self) -> dict[str, object]:
        return {"moment": self._moment, "norm_squared": self._norm_squared, "peak": self._peak}

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        return self

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        """Only the monomials of V_d are asked for; the variety's equations give the rest."""
        basis_exponents = variety.monomials(degree).tolist()
        moments = ctx.pack(
            _constant(self._moment(point, tuple(exponents)), "a moment", ctx)
            for exponents in basis_exponents
        )
        if len(basis_exponents) < monomials.count(variety.n, degree):
            moments = ctx.product(variety.normal_forms(degree, ctx), moments[:, None])[:, 0]
        return Functional(variety.n, degree, moments)

    @property
    def has_norm(self) -> bool:
        return self._norm_squared is not None

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _constant(_value_at(self._norm_squared, point), "norm_squared", ctx)

    @property
    def has_peak(self) -> bool:
        return self._peak is not None

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _constant(_value_at(self._peak, point), "peak", ctx)

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        raise InputError(
            'a custom mollifier cannot be cut to the support: use region = "ambient", '
            "with the moments of the part that you want"
        )


def _takes_two_arguments(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(function).bind(None, None)
    except TypeError:
        return False
    except ValueError:  # a compiled function may not say what it takes
        pass
    return True


def _value_at(constant_or_function: object, point: Vector) -> object:
    """A SymPy expression counts as a constant, even one that can be called."""
    if callable(constant_or_function) and not is_sympy(constant_or_function):
        return constant_or_function(point)
    return constant_or_function


def _constant(value: object, name: str, ctx: Arithmetic) -> Number:
    """A user's number or constant expression, in the arithmetic. `name` is for the error."""
    is_sympy_expression = not getattr(value, "is_Number", True)
    if isinstance(value, str) or is_sympy_expression:
        expression = parse(text_of(value), 0)
        number: Number = expression((), ctx)
        return number
    return ctx.number(rational(value, name))
