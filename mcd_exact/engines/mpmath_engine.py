"""The reference: Lemma 1(2b) as it is written, in mpmath.

Monomial moments, a dense Cholesky factor M = L L^T, and the kernel as (L^-1 l_x) . (L^-1 l_y).
It shares no basis and no solver with the other engines, so it can catch their mistakes.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from mcd_exact.arithmetic import Arithmetic, Multiprecision, Number
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import from_binary
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine
from mcd_exact.engines.request import Request, functionals
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.engines.routes.dense import check_dense
from mcd_exact.engines.routes.vectors import monomial_columns
from mcd_exact.measures.base import Measure
from mcd_exact.value import Value, bits_for

if TYPE_CHECKING:
    from mpmath import MPContext, mpf

Rows = list[list["mpf"]]

_GUARD_BITS = 32  # for ordinary rounding
_BITS_LOST_PER_DEGREE = 5  # a first guess at what M's condition number costs
_CHECK_BITS = 64  # by which the second run is finer than the first
_ZERO_PATIENCE = 8  # times the first precision, after which a value may be taken to vanish
_ASSUMED_BITS = 1024  # of an entry of M, for the check of memory that comes before any request


def forward_substitution(factor: Rows, vector: Sequence["mpf"], mp: "MPContext") -> list["mpf"]:
    """L^-1 times the vector, as far as both reach. Each row of L ends at the diagonal."""
    solution: list[mpf] = []
    for row, component in zip(factor, vector):
        solution.append((component - mp.fdot(row, solution)) / row[-1])
    return solution


def cholesky(matrix: Rows, mp: "MPContext") -> Rows:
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
    """Estimates to any number of digits: the computation is repeated until they stop changing."""

    fewer_digits_are_cheaper = False  # each precision has a factor of its own

    def __init__(self, measure: Measure, degree: int) -> None:
        super().__init__(measure, degree)
        check_dense(self.size, degree, _ASSUMED_BITS)
        require_definite(measure, degree)
        self.factors: dict[Multiprecision, Rows] = {}

    def at_precision(self, requests: Sequence[Request], ctx: Multiprecision) -> list["mpf"]:
        """The kernel for each request, at one working precision."""
        if ctx not in self.factors:
            matrix = self.measure.moment_matrix(self.degree, ctx)
            self.factors[ctx] = cholesky(matrix.tolist(), ctx.mp)
        distinct, pairs = functionals(requests)
        vectors, lengths = monomial_columns(distinct, self.measure, self.size, ctx)
        halves = [
            forward_substitution(self.factors[ctx], list(vectors[:length, j]), ctx.mp)
            for j, length in track(list(enumerate(lengths)), "points")
        ]
        return [ctx.mp.fdot(halves[a], halves[b]) for a, b in pairs]

    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        lost_bits = _BITS_LOST_PER_DEGREE * self.degree
        return _until_stable(partial(self.at_precision, requests), digits, lost_bits, effort)

    @staticmethod
    def constant(formula: Callable[[Arithmetic], Number], digits: int) -> Value:
        return _until_stable(lambda ctx: [formula(ctx)], digits + 4, lost_bits=0, effort=0)[0]


def _until_stable(
    run: Callable[[Multiprecision], list["mpf"]], digits: int, lost_bits: int, effort: int
) -> list[Value]:
    """Double the precision until a finer run leaves the digits, and two more, as they are.

    The last change is the radius. A value that keeps shrinking towards 0 is returned as it is.
    """
    first_bits = bits_for(digits) + lost_bits + _GUARD_BITS

    def is_settled(value: Fraction, radius: Fraction, bits: int) -> bool:
        if value != 0 and radius * 10 ** (digits + 2) <= abs(value):
            return True
        tried_enough = bits >= _ZERO_PATIENCE * first_bits
        return tried_enough and abs(value) <= radius < Fraction(1, 2**first_bits)

    bits = first_bits
    while True:
        limits.PRECISION.check(bits, "the working precision needed, in bits,")
        try:
            coarse = _fractions(run(Multiprecision(bits, effort)))
            fine = _fractions(run(Multiprecision(bits + _CHECK_BITS, effort)))
        except ZeroDivisionError:
            bits *= 2
            continue
        radii = [abs(rough - value) + abs(value) / 2**bits for rough, value in zip(coarse, fine)]
        if all(is_settled(value, radius, bits) for value, radius in zip(fine, radii)):
            return [
                Value(value, radius, digits, "estimate", "monomial Cholesky")
                for value, radius in zip(fine, radii)
            ]
        bits *= 2


def _fractions(numbers: list["mpf"]) -> list[Fraction]:
    """The numbers, exactly."""
    fractions = []
    for number in numbers:
        negative, mantissa, exponent, _ = number._mpf_
        fractions.append(from_binary(int(-mantissa if negative else mantissa), exponent))
    return fractions
