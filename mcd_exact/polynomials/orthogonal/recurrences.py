"""The three-term recurrence of one stage's polynomials, run at points or on moments.

A stage's variable is a quotient t = T / S of polynomials in the coordinates, where S is the factor
by which later stages have shrunk it. If q_k is the stage's polynomial of degree k in t, then
Q_k = S^k q_k(T / S) is a polynomial in the coordinates. The recurrence is written for the Q_k, so
that nothing is ever divided by S.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.stages import Forms
from mcd_exact.polynomials.orthogonal.weights import Weight


@dataclass(frozen=True)
class Recurrence:
    """Q_0 = first, and Q_(k+1) = alpha_k ((T - a_k S) Q_k - beta_k S^2 Q_(k-1))."""

    first: Number
    alpha: Array
    a: Array
    beta: Array
    symmetric: bool  # every a_k is 0

    @property
    def reach(self) -> float:
        """About the size of the largest zero. This is for a recurrence in float64."""
        return float(np.abs(self.a).max() + self.beta[1:].max())

    def values(
        self,
        t: Array,
        start: Array | int,
        s: Array | int | None = None,
        s_squared: Array | int | None = None,
    ) -> Array:
        """start * Q_k along a new first axis, from the values of T, S and S^2 at some points.

        S is 1 unless it is given.
        """
        rows = [(t * 0 + start) * self.first]
        for k, alpha in enumerate(self.alpha):
            if self.symmetric:
                row = rows[k] * t
            else:
                shift = self.a[k] if s is None else s * self.a[k]
                row = rows[k] * (t - shift)
            if k:
                beta = self.beta[k] if s_squared is None else s_squared * self.beta[k]
                row = row - rows[k - 1] * beta
            rows.append(row * alpha)
        return np.array(rows)

    def multiples(self, functional: Functional, forms: Forms, step: int) -> Iterator[Functional]:
        """The functionals p -> functional(Q_k p), for k = 0, 1, ...

        `step` is the degree of T, by which the degree of each is less than that of the last.
        """
        previous = None
        current = functional.scaled(self.first)
        yield current
        for k, alpha in enumerate(self.alpha):
            degree = current.degree - step
            multiplier = {monomial: alpha * c for monomial, c in forms.t.items()}
            if not self.symmetric:  # T and S have no monomial in common
                multiplier |= {monomial: -alpha * self.a[k] * c for monomial, c in forms.s.items()}
            following = current.times(multiplier, degree)
            if previous is not None:
                factor = alpha * self.beta[k]
                multiplier = {monomial: factor * c for monomial, c in forms.s_squared.items()}
                following -= previous.times(multiplier, degree)
            previous, current = current, following
            yield current


@lru_cache(maxsize=1024)
def recurrence(weight: Weight, count: int, ctx: Arithmetic) -> Recurrence:
    """The recurrence of a weight's first `count` orthonormal polynomials.

    Exact arithmetic has no square roots to normalise them with, so there they are monic.
    """
    a, b = weight.recurrence(count, ctx)
    if ctx.exact:
        beta = b
        scales = ctx.full(count, 1)
    else:
        beta = ctx.sqrt(b)
        scales = 1 / beta
    symmetric = all(a_k == 0 for a_k in a)
    return Recurrence(first=scales[0], alpha=scales[1:], a=a, beta=beta, symmetric=symmetric)
