"""Linear functionals on polynomials, held as tables of their values on the monomials.

Integration against a measure is one, and its table holds the measure's moments. Integration against
a mollifier is another, and its table is the paper's vector l.

A polynomial is held as its terms: a dict from each monomial's exponents to its coefficient.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, IndexArray, Number
from mcd_exact.basics import limits
from mcd_exact.polynomials import monomials

NumberTerms = Mapping[tuple[int, ...], Number]  # with coefficients in any arithmetic
Coefficient = TypeVar("Coefficient")

_BANDS = 3  # of degrees, in `weighted_sum`. More would waste less, but in smaller matrix products.


@dataclass(frozen=True)
class Functional:
    """A linear functional on the polynomials in `n` variables of degree at most `degree`.

    `values[i]` is its value on the monomial at position i. Further axes of `values` hold several
    functionals at once.
    """

    n: int
    degree: int
    values: Array

    def __getitem__(self, rows: IndexArray) -> Array:
        """The values on the monomials with the exponents `rows`."""
        values: Array = self.values[monomials.position(rows)]
        return values

    def __add__(self, other: "Functional") -> "Functional":
        return Functional(self.n, self.degree, self.values + other.values)

    def __sub__(self, other: "Functional") -> "Functional":
        return Functional(self.n, self.degree, self.values - other.values)

    def scaled(self, factor: Number) -> "Functional":
        return Functional(self.n, self.degree, self.values * factor)

    def truncated(self, degree: int) -> "Functional":
        """The restriction to polynomials of a lower degree."""
        return Functional(self.n, degree, self.values[: monomials.count(self.n, degree)])

    def times(self, terms: NumberTerms, degree: int) -> "Functional":
        """The functional p -> self(q p) up to `degree`, for the polynomial q of `terms`.

        `degree` plus the degree of q must not exceed this functional's degree.
        """
        size = monomials.count(self.n, degree)
        total = None
        for monomial, coefficient in terms.items():
            if self.n == 1 or not any(monomial):
                shift = sum(monomial)
                summand = self.values[shift : shift + size]
            else:
                positions = _positions_of_multiples(monomial, _cached_degree(self.n, degree))
                summand = self.values[positions[:size]]
            if not (isinstance(coefficient, int) and coefficient == 1):
                summand = summand * coefficient
            total = summand if total is None else total + summand
        assert total is not None
        return Functional(self.n, degree, total)

    def marginal(self, kept: Sequence[int]) -> "Functional":
        """The restriction to polynomials in the variables `kept`, which are listed in order."""
        if len(kept) == self.n:
            return self
        kept_exponents = monomials.exponents(len(kept), self.degree)
        rows = np.zeros((len(kept_exponents), self.n), dtype=np.int64)
        rows[:, list(kept)] = kept_exponents
        return Functional(len(kept), self.degree, self[rows])

    def gram(self, rows: IndexArray) -> Array:
        """The values on the products of two monomials of `rows`: a moment matrix."""
        return np.array([self[rows + row] for row in rows])

    def mapped(
        self, matrix: Sequence[Sequence[Number | None]], offset: Sequence[Number | None]
    ) -> "Functional":
        """The push-forward under y -> matrix y + offset: the functional p -> self(p(that)).

        An entry None is known to be 0, and costs no arithmetic.
        """
        forms = [_affine_form(self.n, row, constant) for row, constant in zip(matrix, offset)]
        lexicographic = np.lexsort(monomials.exponents(self.n, self.degree).T[::-1])
        on_products = _values_on_products(self, list(range(self.n)), forms)
        values = np.empty_like(self.values)
        for position, value in zip(lexicographic, on_products):
            values[position] = value
        return Functional(self.n, self.degree, values)


@lru_cache(maxsize=256)
def _positions_of_multiples(monomial: tuple[int, ...], degree: int) -> IndexArray:
    """The position of `monomial` times each monomial up to `degree`."""
    return monomials.position(monomials.exponents(len(monomial), degree) + np.array(monomial))


def _cached_degree(n: int, degree: int) -> int:
    """The degree rounded up, so that a few cached tables of positions serve all the degrees.

    The step is a heuristic: 5 in the plane, 2 in three or four variables, and 1 in more, where
    each further degree makes a table much longer.
    """
    step = 1 + 16 // n**2
    return degree + -degree % step


def _affine_form(n: int, slopes: Sequence[Number | None], constant: Number | None) -> NumberTerms:
    """The polynomial <slopes, y> + constant, without the terms whose coefficient is None."""
    form = {monomials.unit(n, j): slope for j, slope in enumerate(slopes) if slope is not None}
    if constant is not None:
        form[(0,) * n] = constant
    return form


def _values_on_products(
    functional: Functional, variables: list[int], forms: list[NumberTerms]
) -> Iterator[Number | Array]:
    """The values on each product of powers of the affine `forms`, in lexicographic order.

    `variables` says which of the forms' variables the functional still has. One that no remaining
    form uses is dropped, which keeps the tables small.
    """
    if not forms:
        yield functional.values[0]
        return
    needed = variables_of(forms)
    functional = functional.marginal([variables.index(j) for j in needed])
    first_form = restricted(forms[0], needed)
    later_forms = forms[1:]
    while True:
        yield from _values_on_products(functional, needed, later_forms)
        if functional.degree == 0:
            return
        functional = functional.times(first_form, functional.degree - 1)


def degree_of(terms: NumberTerms) -> int:
    """The total degree of a polynomial. That of the zero polynomial is taken as 0."""
    return max(map(sum, terms), default=0)


def variables_of(polynomials: Iterable[NumberTerms]) -> list[int]:
    """The variables that occur in any of the polynomials, in order and counted from 0."""
    variables: set[int] = set()
    for terms in polynomials:
        for monomial in terms:
            for i, exponent in enumerate(monomial):
                if exponent:
                    variables.add(i)
    return sorted(variables)


def restricted(
    terms: Mapping[tuple[int, ...], Coefficient], variables: Sequence[int]
) -> dict[tuple[int, ...], Coefficient]:
    """A polynomial that uses only `variables`, written in those alone."""
    return {
        tuple(monomial[i] for i in variables): coefficient
        for monomial, coefficient in terms.items()
    }


def tensor_product(factors: Sequence[Functional]) -> Functional:
    """The functional of a product measure, from those of its factors, which have one degree."""
    n = sum(factor.n for factor in factors)
    degree = factors[0].degree
    block_ends = np.cumsum([factor.n for factor in factors])
    blocks = np.split(monomials.exponents(n, degree), block_ends[:-1], axis=1)
    positions = np.column_stack([monomials.position(block) for block in blocks])
    values = monomials.products([factor.values for factor in factors], positions)
    return Functional(n, degree, values)


def evaluation(x: Sequence[Number], degree: int, ctx: Arithmetic) -> Functional:
    """The functional p -> p(x)."""
    n = len(x)
    return Functional(n, degree, monomials.values(monomials.exponents(n, degree), x, ctx))


def weighted_sum(x: Array, weights: Array, degree: int, ctx: Arithmetic) -> Functional:
    """The functional of point masses: `x` has a row for each coordinate, a column for each mass.

    A monomial is a head, in all the coordinates but the last, times a power of the last. So the
    sums over the points are a matrix product, of the weighted heads with those powers. It is taken
    in bands of the heads' degree, so that little is computed above `degree`.
    """
    n = len(x)
    # The powers and the heads at each point are held as arrays, and again as matrices.
    per_point = degree + 1 + monomials.count(n - 1, degree)
    limits.check_memory(2 * per_point * len(weights), ctx.bits)
    last_powers = ctx.powers(x[-1], degree)
    heads = _weighted_monomials(x[:-1], weights, degree, ctx)

    sums = ctx.full((len(heads), degree + 1), 0)
    band_width = degree // _BANDS + 1
    highest_head = degree if n > 1 else 0
    for lowest in range(0, highest_head + 1, band_width):
        highest = lowest + band_width - 1
        band = slice(monomials.count(n - 1, lowest - 1), monomials.count(n - 1, highest))
        power_count = degree + 1 - lowest
        sums[band, :power_count] = ctx.product(heads[band], last_powers[:power_count].T)
    rows = monomials.exponents(n, degree)
    return Functional(n, degree, sums[monomials.position(rows[:, :-1]), rows[:, -1]])


def _weighted_monomials(x: Array, weights: Array, degree: int, ctx: Arithmetic) -> Array:
    """A row for each monomial and a column for each point: the weight times the value there."""
    n = len(x)
    rows = monomials.exponents(n, degree)
    table = ctx.full((len(rows), len(weights)), 0)
    table[0] = weights
    for i, row in enumerate(rows[1:], 1):
        variable = int(np.flatnonzero(row)[0])
        quotient = monomials.position(row - monomials.unit(n, variable))
        table[i] = table[quotient] * x[variable]
    return table
