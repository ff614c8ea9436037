"""The varieties Z that measures live on, and the spaces V_d of polynomials on them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector, point_text
from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.basics.expressions import Terms, parse
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.orthogonal.frames import direction, reflect

TOLERANCE = 1e-6  # how far a point may be from its variety, relative to the size of the data


@dataclass(frozen=True)
class Variety:
    """R^n. Subclasses add equations."""

    n: int

    def __str__(self) -> str:
        return f"R^{self.n}"

    @cached_property
    def blocks(self) -> list[tuple["Variety", slice]]:
        """Each factor, with its coordinates. What is not a product is its own only factor."""
        return [(self, slice(0, self.n))]

    @property
    def rules(self) -> dict[tuple[int, ...], Terms]:
        """A Groebner basis in the graded order: each leading monomial, and what it equals."""
        return {}

    def monomials(self, degree: int) -> Array:
        """The exponents of the monomials that form a basis of V_d."""
        return monomials.not_divisible(monomials.exponents(self.n, degree), list(self.rules))

    def dimension(self, degree: int) -> int:
        """dim V_d, without listing the monomials."""
        return _count_standard(self.n, degree, list(self.rules))

    def reductions(self, degree: int) -> Iterator[tuple[int, dict[int, Fraction]]]:
        """Each other monomial as a combination of earlier ones, all by their positions."""
        rules = self.rules
        for place, row in enumerate(monomials.exponents(self.n, degree) if rules else ()):
            for leading, terms in rules.items():
                if (row >= leading).all():
                    lower = (
                        np.array(list(terms), dtype=np.int64).reshape(-1, self.n) + row - leading
                    )
                    yield place, dict(zip(monomials.position(lower).tolist(), terms.values()))
                    break

    def normal_forms(self, degree: int, ctx: Arithmetic) -> Array:
        """A row for each monomial: its coefficients in `monomials(degree)`."""
        standard = monomials.position(self.monomials(degree))
        forms = ctx.full((monomials.count(self.n, degree), len(standard)), 0)
        forms[standard, np.arange(len(standard))] = ctx.number(1)
        for place, terms in self.reductions(degree):
            for earlier, coefficient in terms.items():
                forms[place] += forms[earlier] * ctx.number(coefficient)
        return forms

    def check(self, points: Sequence[Vector]) -> None:
        """Refuse, or warn about, points that are not on the variety."""

    def locate(self, point: Vector, ctx: Arithmetic) -> list[Any]:
        """The coordinates of the point of the variety that `point` stands for."""
        return [ctx.number(x) for x in point]

    def locate_floats(self, points: Array) -> Array:
        """`locate` in float64, for a column for each point."""
        return points

    def move(self, centers: Sequence[Any], nodes: Sequence[Any]) -> list[Any]:
        """A mollifier's standard nodes, carried to `centers` by an isometry. They broadcast."""
        return [node + center for center, node in zip(centers, nodes)]


@dataclass(frozen=True)
class UnitSphere(Variety):
    def __str__(self) -> str:
        return f"the sphere in R^{self.n}"

    @property
    def rules(self) -> dict[tuple[int, ...], Terms]:
        others = {monomials.unit(self.n, i, 2): Fraction(-1) for i in range(self.n - 1)}
        return {monomials.unit(self.n, self.n - 1, 2): {(0,) * self.n: Fraction(1), **others}}

    def check(self, points: Sequence[Vector]) -> None:
        far = [p for p in points if not abs(math.hypot(*map(FLOATS.number, p)) - 1) <= TOLERANCE]
        if not all(map(any, far)):
            raise InputError(
                "a point on the sphere is 0, which has no direction: give a unit vector"
            )
        if far:
            more = f" (and {len(far) - 1} more)" if len(far) > 1 else ""
            warn(f"{point_text(far[0])}{more} is not of length 1: its direction is used")

    def locate(self, point: Vector, ctx: Arithmetic) -> list[Any]:
        return direction(point, ctx)

    def locate_floats(self, points: Array) -> Array:
        lengths = np.hypot.reduce(points, axis=0)
        # Where a length underflows or overflows, the floats have lost the direction.
        known = (lengths >= np.finfo(float).smallest_normal) & np.isfinite(lengths)
        unit: Array = points / np.where(known, lengths, np.nan)
        return unit

    def move(self, centers: Sequence[Any], nodes: Sequence[Any]) -> list[Any]:
        sign = np.where(np.asarray(centers[-1], dtype=float) < 0, -1, 1)
        return reflect(centers, sign if sign.ndim else int(sign), nodes)


@dataclass(frozen=True)
class ProductVariety(Variety):
    factors: tuple[Variety, ...]

    def __str__(self) -> str:
        return f"the product of {' and '.join(map(str, self.factors))}"

    @cached_property
    def blocks(self) -> list[tuple[Variety, slice]]:
        ends = np.cumsum([factor.n for factor in self.factors]).tolist()
        return [(factor, slice(end - factor.n, end)) for factor, end in zip(self.factors, ends)]

    @property
    def rules(self) -> dict[tuple[int, ...], Terms]:
        def padded(row: tuple[int, ...], block: slice) -> tuple[int, ...]:
            return (0,) * int(block.start) + row + (0,) * int(self.n - block.stop)

        return {
            padded(leading, block): {padded(row, block): c for row, c in terms.items()}
            for factor, block in self.blocks
            for leading, terms in factor.rules.items()
        }

    def check(self, points: Sequence[Vector]) -> None:
        for factor, block in self.blocks:
            factor.check([point[block] for point in points])

    def locate(self, point: Vector, ctx: Arithmetic) -> list[Any]:
        return [x for factor, block in self.blocks for x in factor.locate(point[block], ctx)]

    def locate_floats(self, points: Array) -> Array:
        return np.concatenate(
            [factor.locate_floats(points[block]) for factor, block in self.blocks]
        )

    def move(self, centers: Sequence[Any], nodes: Sequence[Any]) -> list[Any]:
        return [x for own, block in self.blocks for x in own.move(centers[block], nodes[block])]


@dataclass(frozen=True)
class IdealVariety(Variety):
    """The zeros of polynomials. `scale` is the size of the data, which tolerances refer to."""

    equations: tuple[str, ...]
    scale: float = 1.0

    def __str__(self) -> str:
        return f"the variety {', '.join(f'{text} = 0' for text in self.equations)}"

    @cached_property
    def generators(self) -> list[Terms]:
        found = []
        for text in self.equations:
            terms = parse(text, self.n).polynomial()
            if not terms:
                raise InputError(
                    f"{quoted(text)} cannot be in an ideal: "
                    "give a nonzero polynomial with rational coefficients"
                )
            found.append(terms)
        return found

    @cached_property
    def _groebner(self) -> dict[tuple[int, ...], Terms]:
        import sympy

        degrees = [max(map(sum, terms)) for terms in self.generators]
        if len(degrees) > 1:  # Bezout's number governs the size of the basis
            bezout = math.prod(sorted(degrees)[-self.n :])
            limits.EXPRESSION_DEGREE.check(bezout, "the product of the ideal's degrees")
        variables = sympy.symbols(f"x1:{self.n + 1}")[::-1]  # grevlex, with the last the largest
        polynomials = [
            sympy.Poly.from_dict({row[::-1]: c for row, c in terms.items()}, variables, domain="QQ")
            for terms in self.generators
        ]
        rules = {}
        for member in sympy.groebner(polynomials, *variables, order="grevlex").polys:
            (leading, first), *rest = member.terms(order=sympy.grevlex)
            if not any(leading):
                raise InputError("the ideal's equations have no common solution: correct them")
            rules[leading[::-1]] = {row[::-1]: Fraction(-c / first) for row, c in rest}
        return rules

    @property
    def rules(self) -> dict[tuple[int, ...], Terms]:
        return self._groebner

    def distances(self, points: Array) -> Array:
        """Each column's distance from the variety, estimated in float64, over `scale`.

        For an equation g, that is |g| over the change in g that a step of the tolerance can make,
        times the tolerance: |g| / |grad g| at a smooth point, and still finite at a singular one.
        """
        worst, step = np.zeros(points.shape[1]), TOLERANCE * self.scale
        for terms in self.generators:
            rows, coefficients = np.array(list(terms)), FLOATS.array(list(terms.values()))
            parts = monomials.values(rows, list(points), FLOATS) * coefficients[:, None]
            value, noise = parts.sum(axis=0), 2.0**-50 * len(rows) * np.abs(parts).sum(axis=0)
            change = np.full_like(value, 1e-300)
            for shift in np.eye(self.n)[:, :, None] * step:
                moved = coefficients @ monomials.values(rows, list(points + shift), FLOATS)
                change = np.hypot(change, moved - value)
            excess = np.maximum(np.abs(value) - noise, 0)
            worst = np.maximum(worst, TOLERANCE * excess / (change + noise))
        return worst

    def check(self, points: Sequence[Vector]) -> None:
        with np.errstate(all="ignore"):
            distances = self.distances(FLOATS.array(points).reshape(-1, self.n).T)
        for point, distance in zip(points, distances):
            if not distance <= TOLERANCE:
                raise InputError(
                    f"{point_text(point)} is off {self} by about {distance:.1g} of the data's size,"
                    f" beyond the tolerance {TOLERANCE:g}: give a point on it"
                )


def _count_standard(n: int, degree: int, leading: Sequence[Sequence[int]]) -> int:
    """The number of monomials up to `degree` that none of `leading` divides."""
    if degree < 0 or not leading:
        return monomials.count(n, degree)
    if not all(map(any, leading)):
        return 0
    first, *rest = leading
    quotients = {tuple(max(a - b, 0) for a, b in zip(row, first)) for row in rest}
    multiples = _count_standard(n, degree - sum(first), sorted(quotients))
    return _count_standard(n, degree, rest) - multiples


def recognised(variety: IdealVariety) -> Variety:
    """R^n, a sphere, or a product of those, if the equations are theirs."""
    if not variety.equations:
        return Variety(variety.n)
    factors: list[Variety] = []
    for leading, terms in sorted(variety.rules.items(), reverse=True):
        start = int(np.argmax(leading)) + 1 - len(terms)
        gap = start - sum(factor.n for factor in factors)
        if gap < 0 or len(terms) < 2:
            return variety
        factors += [*[Variety(gap)] * (gap > 0), UnitSphere(len(terms))]
    gap = variety.n - sum(factor.n for factor in factors)
    factors += [Variety(gap)] * (gap > 0)
    guess = factors[0] if len(factors) == 1 else ProductVariety(variety.n, tuple(factors))
    return guess if guess.rules == variety.rules else variety
