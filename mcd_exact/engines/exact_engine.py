"""Rational arithmetic: monomial moments, and FLINT's exact solve."""

from collections.abc import Callable, Sequence
from functools import cached_property

from flint import fmpq, fmpq_mat

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Number, PiMultiple
from mcd_exact.arithmetic.rationals import not_exact, split_pi
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine
from mcd_exact.engines.request import Request, functionals
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.engines.routes.dense import check_dense
from mcd_exact.engines.routes.vectors import monomial_columns
from mcd_exact.polynomials.sizes import cleared_bits
from mcd_exact.value import Value, from_exact

_ASSUMED_BITS = 256  # of an entry of M, for the check of memory that comes before M is known


class ExactEngine(Engine):
    """Exact values, where M and each l are rational up to a power of pi."""

    length_follows_digits = False

    @cached_property
    def matrix(self) -> tuple[Array, int]:
        """M as a rational matrix and a power of pi."""
        check_dense(self.size, self.degree, _ASSUMED_BITS)
        if self.measure.uncertain:
            raise not_exact("its moments are uncertain")
        matrix, power = split_pi(self.measure.moment_matrix(self.degree, RATIONALS))
        # FLINT solves with two copies of it, in integers and in residues.
        limits.check_bytes(2 * matrix.size * limits.object_bytes(cleared_bits(matrix)))
        require_definite(self.measure, self.degree)
        return matrix, power

    def solve(self, vectors: Array) -> Array:
        """M^-1 times columns that share a power of pi, in the leading block of their length."""
        matrix, matrix_power = self.matrix
        rational_vectors, vector_power = split_pi(vectors)
        block = fmpq_mat(matrix[: len(vectors), : len(vectors)].tolist())
        solution = RATIONALS.pack(block.solve(fmpq_mat(rational_vectors.tolist())).entries())
        # Multiplying by 1 makes a plain rational of pi^0.
        power_of_pi = PiMultiple(fmpq(1), vector_power - matrix_power) * 1
        scaled: Array = solution.reshape(vectors.shape) * power_of_pi
        return scaled

    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        self.matrix  # noqa: B018 - refuses what has no exact answer, before any l is built
        distinct, pairs = functionals(requests)
        vectors, lengths = monomial_columns(distinct, self.measure, self.size, RATIONALS)
        groups: dict[tuple[int, int], list[int]] = {}  # columns that one solve can serve
        for j, length in enumerate(lengths.tolist()):
            _, power = split_pi(vectors[:, j])
            groups.setdefault((length, power), []).append(j)
        solutions = RATIONALS.full(vectors.shape, 0)
        for (length, _), group in track(list(groups.items()), "solving exactly"):
            solutions[:length, group] = self.solve(vectors[:length, group])
        return [
            from_exact(vectors[:, a].dot(solutions[:, b]), digits, "rational solve")
            for a, b in pairs
        ]

    @staticmethod
    def constant(formula: Callable[[Arithmetic], Number], digits: int) -> Value:
        return from_exact(formula(RATIONALS), digits, "closed form")
