"""The kernel on all of R^n at once, as a polynomial S: a sum of squares.

In the ambient region the kernel is l^T M^-1 l, where l(p) is p smoothed by the mollifier. For a
basis q that is orthonormal within a defect eta, S is the sum of the squares of the smoothed q_j,
and lies between (1 - eta) and (1 + eta) times the kernel. With uncertain moments, that holds for
every measure that they allow.

Polynomials in several variables are multiplied as polynomials in one, by Kronecker's substitution:
no exponent is above 2d, so the exponents of a monomial can be the digits of a single one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Protocol, runtime_checkable
from weakref import WeakKeyDictionary

import numpy as np
from flint import arb, arb_poly

from mcd_exact.arithmetic import BallArray, Balls, accurately, to_fraction
from mcd_exact.arithmetic.bounds import log2_above
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError
from mcd_exact.engines.routes.nearly_orthonormal import NearlyOrthonormal, nearly_orthonormal
from mcd_exact.mollifiers import Mollifier
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.recovery.evaluator import Evaluator

Side = tuple[Fraction, Fraction]
Sides = tuple[Side, ...]  # of a box; one of no length fixes its coordinate
MomentsAtZero = Callable[[Balls], Functional]  # of a mollifier that is placed at the origin

# A first guess at what the monomials cancel. The precision rises if it falls short.
_GUARD_BITS = 32
_BITS_LOST_PER_DEGREE = 8

_KEPT: WeakKeyDictionary[Evaluator, dict[int, "SumOfSquares"]] = WeakKeyDictionary()  # by bits


@runtime_checkable
class _Factored(Protocol):
    factors: tuple[Mollifier, ...]


class SumOfSquares:
    """S, for a basis up to `degree` and a mollifier's moments, which are None for the point's."""

    def __init__(
        self, basis: NearlyOrthonormal, degree: int, moments: MomentsAtZero | None
    ) -> None:
        self.n = len(basis.frame.origin)
        self.degree = degree
        self.defect = to_fraction(basis.defect)
        self.order = order_for(degree)
        self._basis = basis
        self._moments = moments
        self._known: tuple[int, BallArray, arb] | None = None  # the bits, and `_in_frame` at them

    def kernel_range(self, low: Fraction, high: Fraction) -> Side:
        """Where the kernel lies, if S is from `low` to `high`."""
        return max(low, Fraction(0)) / (1 + self.defect), high / (1 - self.defect)

    def sum_range(self, low: Fraction, high: Fraction) -> Side:
        """Where S lies, if the kernel is from `low` to `high`."""
        return max(low, Fraction(0)) * (1 - self.defect), high * (1 + self.defect)

    def on_box(self, box: Sides, bits: int) -> tuple[BallArray, int]:
        """S's coefficients in the monomials of t, which runs over [0, 1] along each proper side.

        The array has an axis for each such side. With it comes a scale e: S is nowhere much below
        2^e, and the radii add up to about 2^(e - bits) at most.
        """
        scales = []

        def coefficients(ctx: Balls) -> BallArray:
            in_frame, least = self._in_frame(ctx)
            scales.append(log2_above(least))
            return self._moved(in_frame, box, ctx)

        def accuracy(entries: BallArray) -> float:
            total = sum((entry.rad() for entry in entries.flat), arb(0))
            if not total.is_finite():
                return 0
            return scales[-1] - log2_above(total) if total > 0 else math.inf

        guard = _GUARD_BITS + _BITS_LOST_PER_DEGREE * self.degree
        return accurately(coefficients, bits, guard, accuracy), scales[-1]

    def _in_frame(self, ctx: Balls) -> tuple[BallArray, arb]:
        """S's coefficients in the basis' frame, and the square of the constant polynomial."""
        if self._known is None or self._known[0] < ctx.bits:
            matrix = self._basis.coefficients(ctx)
            if self._moments is not None:
                matrix = ctx.product(matrix, self._smoothing(self._moments(ctx), ctx))
            shape = (self.order,) * self.n
            positions = np.ravel_multi_index(
                tuple(monomials.exponents(self.n, self.degree).T), shape
            )
            total = arb_poly()
            for k in range(self.degree + 1):
                first, stop = monomials.count(self.n, k - 1), monomials.count(self.n, k)
                terms = np.zeros(positions[:stop].max() + 1, dtype=object)
                for row in matrix[first:stop]:  # a graded basis has no monomial beyond `stop`
                    terms[positions[:stop]] = row[:stop]
                    polynomial = arb_poly(terms.tolist())
                    total += polynomial * polynomial
            self._known = ctx.bits, _unpacked(total, shape), matrix[0, 0] * matrix[0, 0]
        return self._known[1:]

    def _smoothing(self, moments: Functional, ctx: Balls) -> BallArray:
        """Smoothing takes y^a to the sum of binomial(a, b) m_(a-b) y^b, for the moments m at 0."""
        linear_part = replace(self._basis.frame, origin=(Fraction(0),) * self.n)
        local = linear_part.pull(moments, ctx)
        exponents = monomials.exponents(self.n, self.degree)
        a, b = np.nonzero((exponents[:, None] >= exponents).all(axis=2))
        binomials = np.prod(np.frompyfunc(math.comb, 2, 1)(exponents[a], exponents[b]), axis=1)
        matrix: BallArray = ctx.full((len(exponents), len(exponents)), 0)
        matrix[a, b] = local[exponents[a] - exponents[b]] * binomials
        return matrix

    def _moved(self, in_frame: BallArray, box: Sides, ctx: Balls) -> BallArray:
        """The coefficients after substituting the box's parameters for the frame's coordinates."""
        frame = self._basis.frame
        proper_count = sum(low < high for low, high in box)
        stride = self.order**proper_count
        offsets = []
        for (low, high), origin in zip(box, frame.origin):
            offset = arb_poly([ctx.number(low - origin)])
            if low < high:
                stride //= self.order
                offset += arb_poly([0] * stride + [ctx.number(high - low)])
            offsets.append(offset)
        *leading, last = frame.to_standard(offsets, ctx)
        powers = [arb_poly([1])]
        for _ in range(2 * self.degree):
            powers.append(powers[-1] * last)
        return _unpacked(_substituted(in_frame, leading, powers), (self.order,) * proper_count)


def _substituted(
    coefficients: BallArray, forms: Sequence[arb_poly], last_powers: Sequence[arb_poly]
) -> arb_poly:
    """A polynomial at the `forms` and one more, by Horner's rule in all variables but that last.

    There are as many of its powers as the total degree needs.
    """
    total = arb_poly()
    if not forms:
        for coefficient, power in zip(coefficients, last_powers):
            total += power * coefficient
        return total
    for k in reversed(range(len(last_powers))):
        remaining_powers = last_powers[: len(last_powers) - k]
        total = total * forms[0] + _substituted(coefficients[k], forms[1:], remaining_powers)
    return total


def _unpacked(polynomial: arb_poly, shape: tuple[int, ...]) -> BallArray:
    """Undo Kronecker's substitution."""
    entries = np.full(math.prod(shape), arb(0))
    entries[: polynomial.length()] = polynomial.coeffs()
    return entries.reshape(shape)


def order_for(degree: int) -> int:
    """The coefficients along an axis. Even a constant gets two, so that it has a slope."""
    return max(2 * degree + 1, 2)


def why_no_polynomial(evaluator: Evaluator) -> str | None:
    """Why the kernel cannot be had as a polynomial on a box. None if it can."""
    variety = evaluator.measure.variety
    if variety.rules:
        return f"{variety} is no box of R^n"
    if not _is_translated(evaluator.mollifier):
        return (
            f"the {evaluator.mollifier.kind} mollifier is not known to keep its shape as it moves"
        )
    return None


def _is_translated(mollifier: Mollifier) -> bool:
    if isinstance(mollifier, _Factored):
        return all(map(_is_translated, mollifier.factors))
    return mollifier.is_point_evaluation or mollifier.is_translated


def check_locator(evaluator: Evaluator) -> None:
    """Refuse a kernel that is not the support locator of one mollifier, or cannot be certified."""
    if evaluator.region != "ambient":
        raise InputError(
            "a kernel that is cut to the support is 0 outside it, and cannot locate it: "
            'use region = "ambient"'
        )
    if evaluator.mollifier.automatic:
        raise InputError(
            "the mixed estimator chooses a mollifier at each point, and the support needs one for "
            "all: give its resolution as a number"
        )
    survey = evaluator.measure.survey
    if survey.obstacle:
        remedy = "give the density as a smooth expression on each part of a union"
        if survey.tabulated:
            remedy = "give samples of it, or its moments with their uncertainty"
        raise InputError(f"{survey.obstacle}, so nothing can be proved about its kernel: {remedy}")


def check_size(n: int, degree: int) -> None:
    """Refuse a polynomial with too many coefficients."""
    limits.TERMS.check(order_for(degree) ** n, "the number of the kernel's coefficients on a box")


def moments_at_zero(evaluator: Evaluator) -> MomentsAtZero | None:
    """Those of the evaluator's mollifier, or None if it is the point."""
    mollifier = evaluator.mollifier
    variety = evaluator.measure.variety
    degree = evaluator.degree
    if mollifier.is_point_evaluation:
        return None
    return lambda ctx: mollifier.moments(variety, (Fraction(0),) * variety.n, degree, ctx)


def sum_of_squares(evaluator: Evaluator, bits: int) -> SumOfSquares:
    """S with a defect of about 2^-bits, if the moments allow. It is kept while the evaluator is."""
    kept = _KEPT.setdefault(evaluator, {})
    if bits not in kept:
        check_size(evaluator.measure.n, evaluator.degree)
        basis = nearly_orthonormal(evaluator.measure, evaluator.degree, bits)
        kept[bits] = SumOfSquares(basis, evaluator.degree, moments_at_zero(evaluator))
    return kept[bits]
