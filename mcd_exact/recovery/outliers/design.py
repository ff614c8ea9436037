"""The classical kernel of N rows, each value as the float64 that is nearest to it.

Let b(x) be the monomials up to the degree, and G the sum of b b^T over the rows. The form

    q(x) = b(x)^T G^-1 b(x) = sup p(x)^2 / (the sum of p^2 over the rows)

is the kernel over N. In tables G is often singular, as when a column of zeros and ones equals its
own square. A `Kernel` refuses that, but the supremum over the polynomials p still has a meaning.
It is infinite where a polynomial that vanishes on every row does not, and elsewhere it is the form
in any largest set of monomials that are independent on the rows.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat, fmpz, fmpz_mat

from mcd_exact.arithmetic import Array, FloatArray, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.progress import track
from mcd_exact.polynomials import monomials

# These are heuristics. They decide how long the work takes, and no value rests on them.
_FIRST_BITS = 128
_INVERSE_BITS = 72  # G^-1 is not used until its diagonal is this accurate: a float's 53, and more
_BITS_BEFORE_EXACT = 2000  # what G^-1 leaves undecided at this accuracy is likely to stay so
_BATCH_ENTRIES = 100_000  # of the vectors b in one product

# From a bound on q(x) to the same bound on a score. It must not decrease.
Score = Callable[[Fraction], Fraction | float]


def nearest_float(number: Fraction | float) -> float:
    """For a positive number. Beyond float64's range that is infinity, as IEEE 754 rounds."""
    try:
        return float(number)
    except OverflowError:
        return math.inf


class Design:
    """The polynomials up to `degree` on some rows, which must be at least one.

    Each column is shifted by its median and scaled to integers, which changes no kernel. `gram` is
    G in those integer coordinates, exactly.
    """

    def __init__(self, rows: Sequence[Vector], degree: int) -> None:
        self.count = len(rows)
        self._exponents = monomials.exponents(len(rows[0]), degree)
        columns = list(zip(*rows))
        self._units = [math.lcm(*{x.denominator for x in column}) for column in columns]
        integers = [
            [x.numerator * (unit // x.denominator) for x in column]
            for column, unit in zip(columns, self._units)
        ]
        self._medians = [sorted(column)[self.count // 2] for column in integers]
        self.columns = np.array(integers, object) - np.array(self._medians, object)[:, None]
        self._check_memory(degree)
        size = len(self._exponents)
        self.gram = fmpz_mat(size, size)
        for batch in self._batches(range(self.count), "summing the rows"):
            vectors = fmpz_mat(self._vectors(self.columns[:, batch], fmpz).tolist())
            self.gram += vectors * vectors.transpose()

    def left_out_kernels(self) -> FloatArray:
        """At each row, the kernel of the other N - 1.

        That is (N - 1) h / (1 - h) by Sherman and Morrison's formula, for the leverage h = q(x).
        """
        others = self.count - 1
        return self._scores(self.columns, lambda h: others * h / (1 - h) if h < 1 else math.inf)

    def kernels(self, points: Sequence[Vector]) -> FloatArray:
        """At each point, the kernel of all the rows, which is N q(x)."""
        columns = self.placed(points)
        is_finite = self._keep_the_identities(columns)
        kernels = np.full(len(points), math.inf)
        kernels[is_finite] = self._scores(columns[:, is_finite], lambda q: self.count * q)
        return kernels

    def placed(self, points: Sequence[Vector]) -> Array:
        """The points in the coordinates of `columns`, where they need not be integers."""
        placed = np.empty((len(self._units), len(points)), object)
        for i, (unit, median) in enumerate(zip(self._units, self._medians)):
            placed[i] = [fmpq(*point[i].as_integer_ratio()) * unit - median for point in points]
        return placed

    def _check_memory(self, degree: int) -> None:
        size = len(self._exponents)
        limits.UNKNOWNS.check(size, "the number of monomials")
        longest = int(np.abs(self.columns).max()).bit_length()
        limits.check_memory(size**2 + _BATCH_ENTRIES, 2 * degree * longest)

    def _batches(self, positions: Sequence[int], label: str) -> Iterator[Sequence[int]]:
        length = max(1, _BATCH_ENTRIES // len(self._exponents))
        for start in track(range(0, len(positions), length), label):
            yield positions[start : start + length]

    def _vectors(self, columns: Array, kind: type[fmpz | fmpq | arb]) -> Array:
        """b, as a column for each point, in one of FLINT's kinds of number."""
        coordinates = np.asarray(np.frompyfunc(kind, 1, 1)(columns))
        vectors = np.full((len(self._exponents), columns.shape[1]), kind(1), object)
        for position, (axis, lower) in enumerate(self._factors, 1):
            vectors[position] = vectors[lower] * coordinates[axis]
        return vectors

    @cached_property
    def _factors(self) -> list[tuple[int, int]]:
        """Each monomial after the first, as a coordinate times an earlier monomial."""
        exponents = self._exponents[1:]
        axes = (exponents > 0).argmax(axis=1)
        lower = monomials.position(exponents - np.eye(exponents.shape[1], dtype=int)[axes])
        return list(zip(axes.tolist(), lower.tolist()))

    @cached_property
    def _echelon(self) -> list[list[fmpz]]:
        """The rows of G's reduced echelon form that are not 0, times a common factor."""
        echelon, _, rank = self.gram.rref()
        return list(echelon.tolist()[:rank])

    @cached_property
    def _independent(self) -> list[int]:
        """The positions of a largest set of monomials that are independent on the rows."""
        return [next(j for j, entry in enumerate(row) if entry) for row in self._echelon]

    @cached_property
    def _regular_gram(self) -> fmpz_mat:
        return fmpz_mat([[self.gram[i, j] for j in self._independent] for i in self._independent])

    def _keep_the_identities(self, columns: Array) -> Array:
        """For each point, whether b is in G's range: what is 0 on all the rows is then 0 there."""
        keeps = np.ones(columns.shape[1], bool)
        if len(self._independent) == len(self._exponents):
            return keeps
        # A vector in the range is the combination of the echelon rows that its pivot entries give.
        spanning = fmpq_mat(self._echelon).transpose() / self._echelon[0][0]
        for batch in self._batches(range(len(keeps)), "checking the new rows"):
            vectors = self._vectors(columns[:, batch], fmpq)
            combined = spanning * fmpq_mat(vectors[self._independent].tolist())
            keeps[batch] = (np.array(combined.tolist(), object) == vectors).all(axis=0)
        return keeps

    def _scores(self, columns: Array, score: Score) -> FloatArray:
        """The float nearest to the score of q at each point.

        It is known once both ends of a ball round to it. That happens at a leverage of 1 too, when
        the lower end's score passes float64's range. A score that is just halfway between two
        floats stays undecided, and is solved exactly.
        """
        scores = np.full(columns.shape[1], math.nan)
        pending = list(range(len(scores)))
        bits = _FIRST_BITS
        accuracy = 0
        while pending and accuracy < _BITS_BEFORE_EXACT:
            with balls(bits):
                inverse, accuracy = self._inverse()
                if accuracy >= _INVERSE_BITS:
                    for batch in self._batches(pending, "scoring the rows"):
                        forms = self._forms(inverse, columns[:, batch])
                        scores[batch] = [_decided(form, score) for form in forms]
            pending = np.flatnonzero(np.isnan(scores)).tolist()
            bits *= 2
        if pending:
            forms = self._exact_forms(columns[:, pending])
            scores[pending] = [nearest_float(score(form)) for form in forms]
        return scores

    def _inverse(self) -> tuple[arb_mat, int]:
        """G^-1 in balls, and the bits to which its diagonal is known, which may be none."""
        inverse = arb_mat(self._regular_gram).inv(nonstop=True)
        diagonal = [inverse[i, i] for i in range(inverse.nrows())]
        if not all(entry.is_finite() for entry in diagonal):
            return inverse, 0
        return inverse, min(entry.rel_accuracy_bits() for entry in diagonal)

    def _forms(self, inverse: arb_mat, columns: Array) -> Array:
        vectors = self._vectors(columns, arb)[self._independent]
        solutions = inverse * arb_mat(vectors.tolist())
        return _paired(vectors, solutions.entries())

    def _exact_forms(self, columns: Array) -> Array:
        vectors = self._vectors(columns, fmpq)[self._independent]
        solutions = fmpq_mat(self._regular_gram).solve(fmpq_mat(vectors.tolist()))
        forms = _paired(vectors, solutions.entries())
        return np.array([Fraction(int(form.p), int(form.q)) for form in forms], object)


def _paired(vectors: Array, entries: Sequence[object]) -> Array:
    """The inner product of each column with that of another matrix, given by its `entries`."""
    others = np.fromiter(entries, object).reshape(vectors.shape)
    products: Array = (vectors * others).sum(axis=0)
    return products


def _decided(form: arb, score: Score) -> float:
    """The float to which the score of every number in the ball rounds, or else NaN."""
    middle = to_fraction(form.mid(), limited=False)
    radius = to_fraction(form.rad(), limited=False)
    # The form is positive, and `nearest_float` would take a huge negative end for infinity.
    ends = max(middle - radius, Fraction(0)), middle + radius
    low, high = (nearest_float(score(end)) for end in ends)
    return low if low == high else math.nan
