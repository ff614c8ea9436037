"""True values of the kernel, in balls, by code that the package does not share.

A triangular W with W M W^T = I is made from the moments of monomials, once for each precision.
The kernel is then the scalar product of W l_x and W l_y, and a lower degree takes fewer terms.
"""

import itertools
import math
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

FIRST_BITS = 256
MOST_BITS = 2**17  # beyond this, the problem is taken to be singular


def ball(number):
    return arb(fmpq(*Fraction(number).as_integer_ratio()))


def exponents(n, degree):
    """Of the monomials in n variables, by rising degree."""
    rows = itertools.product(range(degree + 1), repeat=n)
    return sorted((row for row in rows if sum(row) <= degree), key=sum)


def added(first, second):
    return tuple(a + b for a, b in zip(first, second))


def powers(x, degree):
    return list(itertools.accumulate([x] * degree, arb.__mul__, initial=arb(1)))


def _product(*factors):
    first, *rest = (arb_mat(factor.tolist()) for factor in factors)
    return np.array(math.prod(rest, start=first).tolist())


def _inverse_factor(matrix):
    """W, by halves: the second half is that of the Schur complement."""
    half = len(matrix) // 2
    if not half:
        return np.array([[matrix[0, 0].rsqrt()]])
    first = _inverse_factor(matrix[:half, :half])
    overlap = _product(matrix[half:, :half], first.T)
    second = _inverse_factor(matrix[half:, half:] - _product(overlap, overlap.T))
    zeros = np.full((half, len(second)), arb(0))
    return np.block([[first, zeros], [-_product(second, overlap, first), second]])


def _inverse_hankel_factor(moments):
    """W on a line, where a three-term recurrence makes it in far fewer operations.

    `integrals[j]` is the integral of x^(k + j) times the monic orthogonal polynomial of degree k.
    """
    size = len(moments) // 2 + 1
    integrals = np.array(moments)
    monic = np.array([arb(1)] + [arb(0)] * (size - 1))
    rows = [monic * integrals[0].rsqrt()]
    earlier_integrals = np.array([arb(1)] + [arb(0)] * (len(moments) + 1))
    earlier_monic = monic * 0
    while len(rows) < size:
        beta = integrals[0] / earlier_integrals[0]
        alpha = (integrals[1] - beta * earlier_integrals[1]) / integrals[0]
        next_integrals = integrals[2:] - integrals[1:-1] * alpha - earlier_integrals[2:-2] * beta
        next_monic = np.roll(monic, 1) - monic * alpha - earlier_monic * beta
        earlier_integrals, integrals = integrals, next_integrals
        earlier_monic, monic = monic, next_monic
        rows.append(monic * integrals[0].rsqrt())
    return np.array(rows)


class Reference:
    """The kernel between any two of `points`, which are named by their places in that list."""

    def __init__(self, measure, degree, smoothing, points):
        self.measure = measure
        self.degree = degree
        self.smoothing = smoothing
        self.points = points
        rows = exponents(measure.n, degree)
        self.basis = [row for row in rows if not measure.on_sphere or row[-1] < 2]
        self.sizes = [sum(sum(row) <= k for row in self.basis) for k in range(degree + 1)]
        self.vectors = {}  # for each point, the precision that was used, and W l
        self.values = {}
        self.bits = FIRST_BITS // 2
        self._factorise()

    def _factorise(self):
        """At twice the precision so far, or as much more as leaves W some digits."""
        while self.bits < MOST_BITS:
            self.bits *= 2
            with ctx.workprec(self.bits):
                factor = self._factor()
                if factor[-1, -1].is_finite() and factor[-1, -1].rel_accuracy_bits() > 64:
                    self.factor = arb_mat(factor.tolist())
                    self.means = self.smoothing.means(self.basis)
                    return
        raise RuntimeError("the reference cannot reach the accuracy that it needs")

    def _factor(self):
        moment = self.measure.moments()
        if self.measure.n == 1:
            return _inverse_hankel_factor([moment((k,)) for k in range(2 * self.degree + 1)])
        matrix = [[moment(added(a, b)) for a in self.basis] for b in self.basis]
        return _inverse_factor(np.array(matrix))

    def _compute_vector(self, place, bits):
        if bits > self.bits:
            self._factorise()
        with ctx.workprec(bits):
            means = self.means([ball(x) for x in self.points[place]])
            self.vectors[place] = bits, (self.factor * means).entries()

    def value(self, x, y, degree, tolerance):
        """A ball around the truth, whose radius is at most `tolerance`."""
        for place in {x, y} - self.vectors.keys():
            self._compute_vector(place, FIRST_BITS)
        value = self.values.get((x, y, degree))
        while value is None or not value.rad() <= tolerance:
            coarser = min(x, y, key=lambda place: self.vectors[place][0])
            if value is not None:
                self._compute_vector(coarser, 2 * self.vectors[coarser][0])
            left, right = (self.vectors[place][1][: self.sizes[degree]] for place in (x, y))
            with ctx.workprec(self.vectors[coarser][0]):
                value = self.values[x, y, degree] = sum(map(arb.__mul__, left, right))
        return value
