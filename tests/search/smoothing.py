"""Mollifiers, each described twice: for the package, and for the reference.

`build(scale)` gives the package's object. `means(basis)` gives the function from a point to the
column l of the monomials' means, at the precision in force.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb_mat

import mcd_exact
from search.measures import odd_product, sphere_mean
from search.reference import added, ball, exponents, powers


def _monomials(rows, point):
    tables = [powers(x, sum(rows[-1])) for x in point]
    return arb_mat([[math.prod(map(list.__getitem__, tables, row))] for row in rows])


@dataclass(frozen=True)
class Evaluation:
    def build(self, scale):
        return mcd_exact.Point()

    def means(self, basis):
        return lambda point: _monomials(basis, point)


class _Translated:
    """The mean of (x + z)^a, by the binomial theorem from the moments of an even z."""

    def means(self, basis):
        even = [row for row in basis if not any(k % 2 for k in row)]
        moments = {row: ball(self.even_moment(row)) for row in even}
        places = {row: j for j, row in enumerate(basis)}
        matrix = arb_mat(len(basis), len(basis))
        for j, row in enumerate(basis):
            for step, moment in moments.items():
                if (total := added(row, step)) in places:
                    matrix[places[total], j] = moment * math.prod(map(math.comb, total, step))
        return lambda point: matrix * _monomials(basis, point)


@dataclass(frozen=True)
class Cube(_Translated):
    half_width: Fraction

    def build(self, scale):
        return mcd_exact.BoxMollifier(half_width=self.half_width * scale)

    def even_moment(self, row):
        return self.half_width ** sum(row) / math.prod(k + 1 for k in row)


@dataclass(frozen=True)
class Dome(_Translated):
    """(1 - r^2)^power."""

    radius: Fraction
    power: Fraction

    def build(self, scale):
        return mcd_exact.PolynomialMollifier(self.radius * scale, self.power)

    def even_moment(self, row):
        steps = (len(row) + 2 * self.power + 2 + j for j in range(0, sum(row), 2))
        return self.radius ** sum(row) * odd_product(row) / math.prod(steps)


@dataclass(frozen=True)
class Zonal:
    """(1 + <x, y>)^k, expanded by the multinomial theorem and integrated term by term."""

    k: int

    def build(self, scale):
        return mcd_exact.Zonal(self.k)

    def _multinomial(self, row):
        return math.perm(self.k, sum(row)) // math.prod(map(math.factorial, row))

    def means(self, basis):
        n = len(basis[0])
        terms = exponents(n, self.k)
        along_axis = (term for term in terms if not any(term[1:]))
        mass = sum(sphere_mean(term) * self._multinomial(term) for term in along_axis)
        factors = {term: self._multinomial(term) / mass for term in terms}
        matrix = arb_mat(
            [[sphere_mean(added(row, term)) * factors[term] for term in terms] for row in basis]
        )
        return lambda point: matrix * _monomials(terms, point)
