"""Rational arithmetic: monomial moments, and FLINT's exact solve."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

from flint import fmpq, fmpq_mat

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Number, PiMultiple
from mcd_exact.arithmetic.rationals import not_exact, split_pi
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine, Request, functionals
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.engines.routes.vectors import columns, monomial_vector
from mcd_exact.polynomials.sizes import cleared_bits
from mcd_exact.value import Value, from_exact


class ExactEngine(Engine):
    length_follows_digits = False

    @cached_property
    def matrix(self) -> tuple[Array, int]:
        """M as a rational matrix and a power of pi."""
        self.check_dense(256)
        if self.measure.uncertain:
            raise not_exact("its moments are uncertain")
        matrix, power = split_pi(self.measure.moment_matrix(self.degree, RATIONALS))
        # FLINT solves with two copies of it, in integers and in residues.
        limits.check_bytes(2 * matrix.size * limits.object_bytes(cleared_bits(matrix)))
        require_definite(self.measure, self.degree)
        return matrix, power

    def solve(self, vectors: Array) -> Array:
        """M^-1 times the columns, in the leading block of their length."""
        (matrix, power), (rational, own_power) = self.matrix, split_pi(vectors)
        block = fmpq_mat(matrix[: len(vectors), : len(vectors)].tolist())
        solution = RATIONALS.pack(block.solve(fmpq_mat(rational.tolist())).entries())
        scaled: Array = solution.reshape(vectors.shape) * (
            PiMultiple(fmpq(1), own_power - power) * 1
        )
        return scaled

    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        self.matrix  # noqa: B018 - refuses what has no exact answer, before any l is built
        distinct, pairs = functionals(requests)
        vector = partial(monomial_vector, measure=self.measure, ctx=RATIONALS)
        vectors, lengths = columns(distinct, vector, self.measure, self.size, RATIONALS)
        solutions = RATIONALS.full(vectors.shape, 0)
        groups: dict[tuple[int, int], list[int]] = {}  # columns that one solve can serve
        for j, length in enumerate(lengths.tolist()):
            groups.setdefault((length, split_pi(vectors[:, j])[1]), []).append(j)
        for (length, _), group in track(list(groups.items()), "solving exactly"):
            solutions[:length, group] = self.solve(vectors[:length, group])
        return [
            from_exact(vectors[:, a].dot(solutions[:, b]), digits, "rational solve")
            for a, b in pairs
        ]

    @staticmethod
    def constant(formula: Callable[[Arithmetic], Number], digits: int) -> Value:
        return from_exact(formula(RATIONALS), digits, "closed form")
