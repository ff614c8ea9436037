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
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector, point_text
from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.basics.expressions import Terms, parse
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import degree_of
from mcd_exact.polynomials.operands import OperandT
from mcd_exact.polynomials.orthogonal.frames import direction, reflect

TOLERANCE = 1e-6  # how far a point may be from its variety, relative to the size of the data
_ROUNDING_PER_TERM = 2.0**-50  # an allowance of eight roundings for each term of an equation
_LEAST_CHANGE = 1e-300  # keeps an equation that does not change at all from giving 0 / 0

Rules = dict[tuple[int, ...], Terms]  # each leading monomial, and the polynomial that it equals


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
                "a point on the sphere is 0, which has no direction: give a unit vector"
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


@dataclass(frozen=True)
class IdealVariety(Variety):
    """The common zeros of polynomials, given as text.

    `scale` is the size of the data, which tolerances refer to.
    """

    equations: tuple[str, ...]
    scale: float = 1.0

    def __str__(self) -> str:
        equations = ", ".join(f"{text} = 0" for text in self.equations)
        return f"the variety {equations}"

    @cached_property
    def generators(self) -> list[Terms]:
        """The polynomials of the equations."""
        generators = []
        for text in self.equations:
            terms = parse(text, self.n).polynomial()
            if not terms:
                raise InputError(
                    f"{quoted(text)} cannot be in an ideal: "
                    "give a nonzero polynomial with rational coefficients"
                )
            generators.append(terms)
        return generators

    @cached_property
    def rules(self) -> Rules:
        return _groebner_rules(self.n, self.generators)

    def distances(self, points: FloatArray) -> FloatArray:
        """Each column's distance from the variety, estimated in float64, over `scale`.

        For an equation g, that is |g| over the change in g that a step of the tolerance can make,
        times the tolerance: |g| / |grad g| at a smooth point, and still finite at a singular one.
        The part of |g| that rounding could explain is not counted. The worst equation decides.
        """
        steps = np.eye(self.n)[:, :, None] * (TOLERANCE * self.scale)  # one along each axis
        distances: FloatArray = np.zeros(points.shape[1])
        for terms in self.generators:
            rows = np.array(list(terms))
            coefficients = FLOATS.array(list(terms.values()))
            summands = monomials.values(rows, list(points), FLOATS) * coefficients[:, None]
            value = summands.sum(axis=0)
            noise = _ROUNDING_PER_TERM * len(rows) * np.abs(summands).sum(axis=0)
            change = np.full_like(value, _LEAST_CHANGE)
            for step in steps:
                stepped_value = coefficients @ monomials.values(rows, list(points + step), FLOATS)
                change = np.hypot(change, stepped_value - value)
            excess = np.maximum(np.abs(value) - noise, 0)
            distances = np.maximum(distances, TOLERANCE * excess / (change + noise))
        return distances

    def check(self, points: Sequence[Vector]) -> None:
        with np.errstate(all="ignore"):
            distances = self.distances(FLOATS.array(points).reshape(-1, self.n).T)
        for point, distance in zip(points, distances):
            if not distance <= TOLERANCE:
                raise InputError(
                    f"{point_text(point)} is off {self} by about {distance:.1g} of the data's size,"
                    f" beyond the tolerance {TOLERANCE:g}: give a point on it"
                )


def _groebner_rules(n: int, generators: Sequence[Terms]) -> Rules:
    """The reduced Groebner basis of some polynomials in n variables, from SymPy."""
    import sympy

    if len(generators) > 1:  # Bezout's number governs the size of the basis
        highest_degrees = sorted(map(degree_of, generators))[-n:]
        bezout_number = math.prod(highest_degrees)
        limits.EXPRESSION_DEGREE.check(bezout_number, "the product of the ideal's degrees")
    # The graded order is SymPy's grevlex with the variables reversed, so every row is reversed too.
    variables = sympy.symbols(f"x1:{n + 1}")[::-1]
    polynomials = []
    for terms in generators:
        reversed_terms = {row[::-1]: c for row, c in terms.items()}
        polynomials.append(sympy.Poly.from_dict(reversed_terms, variables, domain="QQ"))
    rules = {}
    for polynomial in sympy.groebner(polynomials, *variables, order="grevlex").polys:
        (leading, leading_coefficient), *rest = polynomial.terms(order=sympy.grevlex)
        if not any(leading):
            raise InputError("the ideal's equations have no common solution: correct them")
        rules[leading[::-1]] = {row[::-1]: Fraction(-c / leading_coefficient) for row, c in rest}
    return rules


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


def recognised(variety: IdealVariety) -> Variety:
    """R^n, a sphere, or a product of those, if the equations are theirs. Otherwise the variety.

    Each rule is read as if it were a sphere's, which has a term for each of its coordinates and the
    square of the last as its leading monomial. The guess stands if it has the very same rules.
    """
    if not variety.equations:
        return Variety(variety.n)
    factors: list[Variety] = []
    covered = 0  # coordinates, by the factors so far
    for leading, terms in sorted(variety.rules.items(), reverse=True):
        stop = int(np.argmax(leading)) + 1
        start = stop - len(terms)
        if start < covered or len(terms) < 2:
            return variety
        if start > covered:
            factors.append(Variety(start - covered))
        factors.append(UnitSphere(len(terms)))
        covered = stop
    if variety.n > covered:
        factors.append(Variety(variety.n - covered))
    guess = factors[0] if len(factors) == 1 else ProductVariety(variety.n, tuple(factors))
    return guess if guess.rules == variety.rules else variety
