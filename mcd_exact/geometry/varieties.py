"""The varieties Z that measures live on, and the spaces V_d of polynomials on them.

On a variety, its equations make some monomials equal to combinations of earlier ones. A Groebner
basis lists those relations as rules, each of which rewrites one *leading* monomial. The monomials
that no leading monomial divides are called *standard*. Those up to degree d are a basis of V_d.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, FloatArray, IndexArray, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import point_text
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.protocols import OperandT
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.orthogonal.frames import direction, reflect

TOLERANCE = 1e-6  # how far a point may be from its variety, relative to the size of the data

# Each leading monomial, and the polynomial that it equals.
Rules = dict[tuple[int, ...], dict[tuple[int, ...], Fraction]]


@dataclass(frozen=True)
class Variety:
    """R^n. Subclasses add equations."""

    n: int

    def __str__(self) -> str:
        return f"R^{self.n}"

    @cached_property
    def blocks(self) -> list[tuple["Variety", slice]]:
        """Each factor, with its coordinates. What is not a product has itself as its one factor."""
        return [(self, slice(0, self.n))]

    @property
    def rules(self) -> Rules:
        """A Groebner basis of the equations, in the graded order of the monomials."""
        return {}

    def monomials(self, degree: int) -> IndexArray:
        """The exponents of the standard monomials, which form a basis of V_d."""
        return monomials.not_divisible(monomials.exponents(self.n, degree), list(self.rules))

    def dimension(self, degree: int) -> int:
        """dim V_d, without listing the monomials."""
        return _count_standard(self.n, degree, list(self.rules))

    def reductions(self, degree: int) -> Iterator[tuple[int, dict[int, Fraction]]]:
        """Each monomial that is not standard, in order, as a combination of earlier monomials.

        Yields its position, and a dict from the earlier monomials' positions to their coefficients.
        """
        rules = self.rules
        if not rules:
            return
        for position, row in enumerate(monomials.exponents(self.n, degree)):
            for leading, terms in rules.items():
                if (row >= leading).all():
                    term_rows = np.array(list(terms), dtype=np.int64).reshape(-1, self.n)
                    earlier = monomials.position(term_rows + row - leading).tolist()
                    yield position, dict(zip(earlier, terms.values()))
                    break

    def normal_forms(self, degree: int, ctx: Arithmetic) -> Array:
        """A row for each monomial: its coefficients in the standard monomials."""
        standard = monomials.position(self.monomials(degree))
        forms = ctx.full((monomials.count(self.n, degree), len(standard)), 0)
        forms[standard, np.arange(len(standard))] = ctx.number(1)
        for position, combination in self.reductions(degree):
            for earlier, coefficient in combination.items():
                forms[position] += forms[earlier] * ctx.number(coefficient)
        return forms

    def check(self, points: Sequence[Vector]) -> None:
        """Refuse, or warn about, points that are not on the variety."""

    def locate(self, point: Vector, ctx: Arithmetic) -> list[Number]:
        """The coordinates of the point of the variety that `point` stands for."""
        return [ctx.number(x) for x in point]

    def locate_floats(self, points: FloatArray) -> FloatArray:
        """`locate` in float64, for an array with a column for each point."""
        return points

    def move(self, centers: Sequence[OperandT], nodes: Sequence[OperandT]) -> list[OperandT]:
        """A mollifier's nodes, carried by an isometry from its standard centre to `centers`.

        That centre is 0 in R^n, and the last unit vector on a sphere. Both arguments list their
        coordinates, which may be arrays that broadcast together.
        """
        return [node + center for center, node in zip(centers, nodes)]


@dataclass(frozen=True)
class UnitSphere(Variety):
    """The unit sphere in R^n. Any point but 0 stands for its direction."""

    def __str__(self) -> str:
        return f"the sphere in R^{self.n}"

    @property
    def rules(self) -> Rules:
        """x_n^2 is 1 minus the other squares."""
        last_square = monomials.unit(self.n, self.n - 1, 2)
        one = {(0,) * self.n: Fraction(1)}
        other_squares = {monomials.unit(self.n, i, 2): Fraction(-1) for i in range(self.n - 1)}
        return {last_square: one | other_squares}

    def check(self, points: Sequence[Vector]) -> None:
        off_sphere = [point for point in points if not _has_unit_length(point)]
        if not all(any(point) for point in off_sphere):
            raise InputError(
                "one of the points is 0, which has no direction on the sphere: give a unit vector"
            )
        if off_sphere:
            more = f" (and {len(off_sphere) - 1} more)" if len(off_sphere) > 1 else ""
            warn(f"{point_text(off_sphere[0])}{more} is not of length 1: its direction is used")

    def locate(self, point: Vector, ctx: Arithmetic) -> list[Number]:
        return direction(point, ctx)

    def locate_floats(self, points: FloatArray) -> FloatArray:
        lengths = np.hypot.reduce(points, axis=0)
        # Where a length underflows or overflows, the floats have lost the direction.
        known = (lengths >= np.finfo(float).smallest_normal) & np.isfinite(lengths)
        directions: FloatArray = points / np.where(known, lengths, np.nan)
        return directions

    def move(self, centers: Sequence[OperandT], nodes: Sequence[OperandT]) -> list[OperandT]:
        signs = np.where(np.asarray(centers[-1], dtype=float) < 0, -1, 1)
        return reflect(centers, signs if signs.ndim else int(signs), nodes)


def _has_unit_length(point: Vector) -> bool:
    return abs(math.hypot(*map(FLOATS.number, point)) - 1) <= TOLERANCE


@dataclass(frozen=True)
class ProductVariety(Variety):
    """A product of varieties, such as a cylinder or a torus. Their coordinates follow in turn."""

    factors: tuple[Variety, ...]

    def __str__(self) -> str:
        return f"the product of {' and '.join(map(str, self.factors))}"

    @cached_property
    def blocks(self) -> list[tuple[Variety, slice]]:
        ends = np.cumsum([factor.n for factor in self.factors]).tolist()
        return [(factor, slice(end - factor.n, end)) for factor, end in zip(self.factors, ends)]

    @property
    def rules(self) -> Rules:
        def padded(row: tuple[int, ...], block: slice) -> tuple[int, ...]:
            return (0,) * int(block.start) + row + (0,) * int(self.n - block.stop)

        rules = {}
        for factor, block in self.blocks:
            for leading, terms in factor.rules.items():
                rules[padded(leading, block)] = {padded(row, block): c for row, c in terms.items()}
        return rules

    def check(self, points: Sequence[Vector]) -> None:
        for factor, block in self.blocks:
            factor.check([point[block] for point in points])

    def locate(self, point: Vector, ctx: Arithmetic) -> list[Number]:
        return [x for factor, block in self.blocks for x in factor.locate(point[block], ctx)]

    def locate_floats(self, points: FloatArray) -> FloatArray:
        located = [factor.locate_floats(points[block]) for factor, block in self.blocks]
        return np.concatenate(located)

    def move(self, centers: Sequence[OperandT], nodes: Sequence[OperandT]) -> list[OperandT]:
        moved = []
        for factor, block in self.blocks:
            moved += factor.move(centers[block], nodes[block])
        return moved


def _count_standard(n: int, degree: int, leading: Sequence[Sequence[int]]) -> int:
    """The number of monomials up to `degree` that none of `leading` divides.

    Count those that the rest do not divide, and take away the multiples of the first among them.
    Such a multiple is the first times a monomial that no r / gcd(r, first) divides, for r in the
    rest.
    """
    if degree < 0 or not leading:
        return monomials.count(n, degree)
    if not all(any(row) for row in leading):  # the monomial 1 divides everything
        return 0
    first, *rest = leading
    quotients = {tuple(max(a - b, 0) for a, b in zip(row, first)) for row in rest}
    multiples = _count_standard(n, degree - sum(first), sorted(quotients))
    return _count_standard(n, degree, rest) - multiples
