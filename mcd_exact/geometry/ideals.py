"""A variety that is given by its equations, whose rules come from a Groebner basis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import point_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Terms, parse
from mcd_exact.geometry.varieties import TOLERANCE, ProductVariety, Rules, UnitSphere, Variety
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import degree_of

_ROUNDING_PER_TERM = 2.0**-50  # an allowance of eight roundings for each term of an equation
_LEAST_CHANGE = 1e-300  # keeps an equation that does not change at all from giving 0 / 0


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
        generators: list[Terms] = []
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
