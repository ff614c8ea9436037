"""Fourier coefficients on the circle x = (cos theta, sin theta).

The functions below take c_k as an array c[k, part, ...], whose further axes hold several measures
at once. The sphere uses those for its parallels.
"""

from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, IndexArray
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.moment_bases import families
from mcd_exact.polynomials.moment_bases.base import Index, MomentBasis
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import sphere_stages


@dataclass(frozen=True)
class Fourier(MomentBasis):
    """c_k, the integral of exp(-ik theta), for k = 0, 1, ...

    The order "two-sided" has k ascending with 0 in the middle, and "fft" has the negative k last.
    """

    name = "fourier"
    title = "Fourier coefficients"
    orders = ("one-sided", "two-sided", "fft")
    is_complex = True
    on_sphere = True

    @property
    def n(self) -> int:
        return 2

    @property
    def index_names(self) -> tuple[str, ...]:
        return ("k",)

    @property
    def tower(self) -> Basis:
        return Basis(sphere_stages(2), Frame.identity(2))

    @property
    def needs_order(self) -> bool:
        return False

    def degree_of(self, index: Index) -> int:
        return abs(index[0])

    def is_real(self, index: Index) -> bool:
        return index == (0,)

    def label(self, index: Index) -> str:
        return f"c_{index[0]}"

    def count(self, degree: int) -> int:
        return degree + 1

    def indices(self, degree: int) -> list[Index]:
        return [(k,) for k in range(degree + 1)]

    def listed(self, count: int, order: str | None) -> list[Index]:
        negative = [(k,) for k in range(-(count // 2), 0)]
        others = self.indices((count - 1) // 2)
        if order == "two-sided":
            return negative + others
        return others + negative if order == "fft" else self.indices(count - 1)

    def gram(self, values: Array, degree: int, ctx: Arithmetic) -> Array:
        return circle_gram(values, self.tower.indices(degree), ctx)

    def to_monomials(self, values: Array, degree: int, ctx: Arithmetic) -> Functional:
        return Functional(2, degree, circle_monomials(values[:, :, None], ctx)[:, 0])

    def from_monomials(self, functional: Functional, ctx: Arithmetic) -> Array:
        """cos(k theta) is T_k(x1), and sin(k theta) is x2 U_(k-1)(x1)."""
        degree = functional.degree
        of_powers = functional.marginal([0]).values[:, None]
        times_x2 = functional[np.column_stack([np.arange(degree), np.ones(degree, int)])][:, None]
        values = ctx.full((degree + 1, 2), 0)
        values[:, :1] = families.changed(of_powers, families.powers, families.chebyshev_t, ctx)
        values[1:, 1:] = -families.changed(times_x2, families.powers, families.chebyshev_u, ctx)
        return values

    def of_reference(self, degree: int, ctx: Arithmetic) -> Functional:
        values = ctx.full((degree + 1, 2), 0)
        values[0, 0] = ctx.number(1)
        return self.to_monomials(values, degree, ctx)


def turned(c: Array, quarter_turns: IndexArray) -> Array:
    """Each complex number c[j] times i^quarter_turns[j]."""
    real, imaginary = c[:, 0], c[:, 1]
    real_parts = np.array([real, -imaginary, -real, imaginary])  # after 0, 1, 2 and 3 turns
    each = np.arange(len(c))
    parts = [real_parts[quarter_turns % 4, each], real_parts[(quarter_turns - 1) % 4, each]]
    return np.stack(parts, axis=1)


def circle_gram(c: Array, rows: IndexArray, ctx: Arithmetic) -> Array:
    """The integrals of the products of the circle's orthonormal polynomials with these indices.

    The tower measures its angle from the last axis, as phi = pi/2 - theta. Its polynomial (j, k)
    has the frequency m = j + k, and is the real part of (-i)^j exp(im phi), times sqrt(2) if m > 0.
    Since Re(a) Re(b) = Re(ab + a conj(b)) / 2, each product takes two of the integrals of
    exp(im phi), which are i^m c_m.
    """
    waves = turned(c, np.arange(len(c)))
    real, imaginary = waves[:, 0], waves[:, 1]
    real_parts = np.array([real, imaginary, -real, -imaginary])  # of (-i)^j times each wave

    def integrals(j: IndexArray, m: IndexArray) -> Array:
        """Of the real parts of (-i)^j exp(im phi). Negating both j and m leaves those alone."""
        chosen: Array = real_parts[np.where(m < 0, -j, j) % 4, np.abs(m)]
        return chosen

    j = rows[:, 0]
    m = rows.sum(axis=1)
    of_sums = integrals(j[:, None] + j, m[:, None] + m)
    of_differences = integrals(j[:, None] - j, m[:, None] - m)
    halved_scales = ctx.powers(ctx.sqrt(ctx.number(2)), 2) / 2
    scales = halved_scales[np.sign(m)[:, None] + np.sign(m)]
    gram: Array = (of_sums + of_differences) * scales.reshape(scales.shape + (1,) * (c.ndim - 2))
    return gram


def circle_monomials(c: Array, ctx: Arithmetic) -> Array:
    """A row for each monomial in x1 and x2, with its integrals, from c[k, part, measure]."""
    degree = len(c) - 1
    # Entry b has the integrals of x1^a x2^b for each a. Then x2^2 = 1 - x1^2 gives the rest.
    by_power_of_x2 = [
        families.changed(c[:, 0], families.chebyshev_t, families.powers, ctx),
        families.changed(-c[1:, 1], families.chebyshev_u, families.powers, ctx),
    ]
    for b in range(2, degree + 1):
        lower = by_power_of_x2[b - 2]
        by_power_of_x2.append(lower[:-2] - lower[2:])
    return np.array([by_power_of_x2[b][a] for a, b in monomials.exponents(2, degree).tolist()])
