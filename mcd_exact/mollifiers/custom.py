# mypy: ignore-errors
"""A user's own mollifier, given by its moments."""

from collections.abc import Callable
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import is_sympy, parse, text_of
from mcd_exact.basics.numbers import rational
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Mollification, Mollifier
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional


class CustomMollifier(Mollifier):
    """The mollifier whose integral of y^exponents, at z, is `moment(z, exponents)`.

    z is a tuple of `Fraction`. The result is a number, or a constant expression such as "pi/4", and
    is taken to be exact. `norm_squared`, such a number or a function of z, enables the density;
    `peak`, the mollifier's value at z itself, enables the mixed estimate.

    >>> from mcd_exact import Box, Kernel
    >>> def on_unit_step(z, exponents):  # uniform on [z, z + 1]
    ...     k = exponents[0] + 1
    ...     return ((z[0] + 1) ** k - z[0] ** k) / k
    >>> Kernel(Box([[0, 1]]), 3, CustomMollifier(on_unit_step, 1))(0, engine="exact").exact
    1
    """

    kind = "custom"
    homogeneous = False

    def __init__(
        self,
        moment: Callable[[Vector, tuple[int, ...]], Any],
        norm_squared: Any = None,
        *,
        peak: Any = None,
    ) -> None:
        if not callable(moment):
            raise InputError(f"moment is {quoted(moment)}: give a function of (point, exponents)")
        self._moment, self._norm, self._peak = moment, norm_squared, peak

    def arguments(self) -> dict[str, Any]:
        return {"moment": self._moment, "norm_squared": self._norm, "peak": self._peak}

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        return self

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        """Only the monomials of V_d are asked for; the variety's equations give the rest."""
        rows = variety.monomials(degree).tolist()
        given = ctx.pack(
            _constant(self._moment(point, tuple(row)), "a moment", ctx) for row in rows
        )
        if len(rows) < monomials.count(variety.n, degree):
            given = ctx.product(variety.normal_forms(degree, ctx), given[:, None])[:, 0]
        return Functional(variety.n, degree, given)

    @property
    def has_norm(self) -> bool:
        return self._norm is not None

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _constant(_at(self._norm, point), "norm_squared", ctx)

    @property
    def has_peak(self) -> bool:
        return self._peak is not None

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _constant(_at(self._peak, point), "peak", ctx)

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        raise InputError(
            'a custom mollifier cannot be cut to the support: use region = "ambient", '
            "with the moments of the part that you want"
        )


def _at(given: Any, point: Vector) -> Any:
    return given(point) if callable(given) and not is_sympy(given) else given


def _constant(value: Any, name: str, ctx: Arithmetic) -> Number:
    if isinstance(value, str) or not getattr(value, "is_Number", True):
        return parse(text_of(value), 0)((), ctx)
    return ctx.number(rational(value, name))
