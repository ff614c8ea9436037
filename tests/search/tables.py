"""Samples that the package is only shown through a table of their moments, in any basis.

The table is summed here from each basis's definition. The reference still takes the samples.
"""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import acb, arb, ctx, fmpq

import mcd_exact
from search.measures import Samples
from search.reference import ball, exponents

SPHERE_BITS = 1000  # of harmonics, which are irrational: far below any uncertainty that is drawn

# For each k, the numbers a and b of the recurrence p_(k+1) = a y p_k - b p_(k-1).
RECURRENCES = {
    "monomial": lambda k: (1, 0),
    "chebyshev": lambda k: (2 if k else 1, 1),
    "legendre": lambda k: (fmpq(2 * k + 1, k + 1), fmpq(k, k + 1)),
}


def _rationals(numbers):
    return np.array([fmpq(*Fraction(number).as_integer_ratio()) for number in numbers])


def _fraction(number):
    """A rational of FLINT's, or the midpoint of a ball."""
    if isinstance(number, fmpq):
        return Fraction(int(number.p), int(number.q))
    mantissa, exponent = number.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _family(basis, y, degree):
    """The values of p_0, p_1, ... at each y."""
    values = [y * 0, y * 0 + 1]
    for a, b in map(RECURRENCES[basis], range(degree)):
        values.append(y * values[-1] * a - values[-2] * b)
    return values[1:]


@dataclass(frozen=True)
class Table:
    """The moments of `samples` up to `degree`. Each is off by just under the `uncertainty`."""

    samples: Samples
    degree: int
    basis: str
    bounds: tuple[tuple[Fraction, Fraction], ...] | None = None
    uncertainty: Fraction = Fraction(0)

    @property
    def n(self):
        return self.samples.n

    @property
    def on_sphere(self):
        return self.samples.on_sphere

    def __str__(self):
        return f"{self.basis} moments of {self.samples}, within {float(self.uncertainty):.1g}"

    def moments(self):
        return self.samples.moments()

    def point(self, draw):
        return self.samples.point(draw)

    def build(self, view):
        weights = _rationals(self.samples.weights or [1] * len(self.samples.rows))
        weights /= weights.sum()
        bounds = self.bounds and list(zip(*map(view.moved, zip(*self.bounds))))
        draw = random.Random(view.shuffle or 0)

        def spoilt(number):
            return _fraction(number) + draw.choice([-1, 1]) * self.uncertainty * Fraction(99, 100)

        if self.basis in RECURRENCES:
            sums = self._in_space(view, weights, bounds)
            table = {index: spoilt(moment) for index, moment in sums}
        else:
            sums = self._fourier(weights) if self.basis == "fourier" else self._harmonic(weights)
            table = {
                index: (spoilt(real), spoilt(imaginary) if index[-1] else 0)
                for index, real, imaginary in sums
            }
        table = dict(view.ordered(list(table.items())))
        return mcd_exact.Moments(
            table, basis=self.basis, bounds=bounds, uncertainty=self.uncertainty
        )

    def _in_space(self, view, weights, bounds):
        columns = list(zip(*map(view.moved, self.samples.rows)))
        for axis, (low, high) in enumerate(bounds or []):
            columns[axis] = [(2 * x - low - high) / (high - low) for x in columns[axis]]
        families = [_family(self.basis, _rationals(column), self.degree) for column in columns]
        for row in exponents(self.n, self.degree):
            factors = [family[k] for family, k in zip(families, row)]
            yield row, weights.dot(np.prod(factors, axis=0))

    def _fourier(self, weights):
        """The sums of (x - iy)^k."""
        x, y = map(_rationals, zip(*self.samples.rows))
        real, imaginary = weights, weights * 0
        for k in range(self.degree + 1):
            yield (k,), real.sum(), imaginary.sum()
            real, imaginary = real * x + imaginary * y, imaginary * x - real * y

    def _harmonic(self, weights):
        """The sums of 4 pi times the conjugate of Y_lm."""
        with ctx.workprec(SPHERE_BITS):
            rows = [list(map(ball, row)) for row in self.samples.rows]
            angles = [(z.acos(), arb.atan2(y, x)) for x, y, z in rows]
            sums = []
            for l in range(self.degree + 1):
                for m in range(l + 1):
                    values = [acb.spherical_y(l, m, *pair) for pair in angles]
                    moment = 4 * arb.pi() * weights.dot(np.array(values))
                    assert moment.rad() < ball(self.uncertainty / 100)
                    sums.append(((l, m), moment.real, -moment.imag))
        return sums
