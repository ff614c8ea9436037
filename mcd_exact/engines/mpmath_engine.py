"""The reference: Lemma 1(2b) as it is written, in mpmath.

Monomial moments, a dense Cholesky factor M = L L^T, and the kernel as (L^-1 l_x) . (L^-1 l_y).
It shares no basis and no solver with the other engines, so it can catch their mistakes.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Multiprecision, Number
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import from_binary
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine, Request, functionals
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.engines.routes.vectors import columns, monomial_vector
from mcd_exact.measures.base import Measure
from mcd_exact.value import Value, bits_for

Rows = list[list[Any]]


def forward_substitution(factor: Rows, vector: Sequence[Any], mp: Any) -> list[Any]:
    """L^-1 vector, as far as both reach."""
    solution: list[Any] = []
    for row, entry in zip(factor, vector):
        solution.append((entry - mp.fdot(row, solution)) / row[-1])
    return solution


def cholesky(matrix: Rows, mp: Any) -> Rows:
    """The rows of L. Raises `ZeroDivisionError` if rounding has made M indefinite."""
    factor: Rows = []
    for i in track(range(len(matrix)), "Cholesky factorisation"):
        row = forward_substitution(factor, matrix[i], mp)
        pivot = matrix[i][i] - mp.fdot(row, row)
        if not pivot > 0:
            raise ZeroDivisionError
        factor.append([*row, mp.sqrt(pivot)])
    return factor


class MpmathEngine(Engine):
    fewer_digits_are_cheaper = False  # each precision has a factor of its own

    def __init__(self, measure: Measure, degree: int) -> None:
        super().__init__(measure, degree)
        self.check_dense(1024)
        require_definite(measure, degree)
        self.factors: dict[Multiprecision, Rows] = {}

    def at_precision(self, requests: Sequence[Request], ctx: Multiprecision) -> list[Any]:
        if ctx not in self.factors:
            self.factors[ctx] = cholesky(
                self.measure.moment_matrix(self.degree, ctx).tolist(), ctx.mp
            )
        distinct, pairs = functionals(requests)
        vector = partial(monomial_vector, measure=self.measure, ctx=ctx)
        vectors, lengths = columns(distinct, vector, self.measure, self.size, ctx)
        halves = [
            forward_substitution(self.factors[ctx], list(vectors[:length, j]), ctx.mp)
            for j, length in track(list(enumerate(lengths)), "points")
        ]
        return [ctx.mp.fdot(halves[a], halves[b]) for a, b in pairs]

    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        return _stable(partial(self.at_precision, requests), digits, 5 * self.degree, effort)

    @staticmethod
    def constant(formula: Callable[[Arithmetic], Number], digits: int) -> Value:
        return _stable(lambda ctx: [formula(ctx)], digits + 4, 0, 0)[0]


def _stable(
    run: Callable[[Multiprecision], list[Any]], digits: int, guard: int, effort: int
) -> list[Value]:
    """Raise the precision until 64 more bits leave the digits as they are.

    The last change is the radius. A value that keeps shrinking towards 0 is returned as it is.
    """
    first = bits = bits_for(digits) + guard + 32
    while True:
        limits.PRECISION.check(bits, "the working precision needed, in bits,")
        try:
            coarse, fine = (
                list(map(_fraction, run(Multiprecision(p, effort)))) for p in (bits, bits + 64)
            )
        except ZeroDivisionError:
            bits *= 2
            continue
        radii = [abs(a - b) + abs(b) / 2**bits for a, b in zip(coarse, fine)]
        settled = [
            (value != 0 and radius * 10 ** (digits + 2) <= abs(value))
            or (bits >= 8 * first and abs(value) <= radius < Fraction(1, 2**first))
            for value, radius in zip(fine, radii)
        ]
        if all(settled):
            return [
                Value(*pair, digits, "estimate", "monomial Cholesky") for pair in zip(fine, radii)
            ]
        bits *= 2


def _fraction(number: Any) -> Fraction:
    sign, mantissa, exponent, _ = number._mpf_
    return from_binary(int(-mantissa if sign else mantissa), exponent)
