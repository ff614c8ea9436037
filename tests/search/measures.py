"""Measures, each described twice: for the package, and for the reference.

`build(view)` gives the package's object. `moments()` gives the function from exponents to their
moment, at the precision in force. `point(draw)` is a point on the support or near it.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb, ctx, fmpq

import mcd_exact
from search.reference import ball


@dataclass(frozen=True)
class View:
    """How a problem is shown to the package: moved to shift + scale x, with its rows shuffled.

    Masses are kept, so the kernel is the same in every view.
    """

    shift: tuple[Fraction, ...]
    scale: Fraction = Fraction(1)
    shuffle: int | None = None  # a seed

    def moved(self, point):
        return tuple(c + self.scale * x for c, x in zip(self.shift, point))

    def ordered(self, items):
        if self.shuffle is None:
            return list(items)
        return random.Random(self.shuffle).sample(items, len(items))

    def coordinate(self, i):
        """The original coordinate, as an expression in the moved one."""
        return f"((x{i + 1} - ({self.shift[i]}))/({self.scale}))"


def odd_product(row):
    """The product of (k - 1)!! over the exponents."""
    return math.prod(math.prod(range(1, k, 2)) for k in row)


@cache
def _sphere_mean(row):
    if any(k % 2 for k in row):
        return fmpq(0)
    return fmpq(odd_product(row), math.prod(range(len(row), len(row) + sum(row), 2)))


def sphere_mean(row):
    """Of a monomial, over the unit sphere."""
    return arb(_sphere_mean(row))


def _line_integral(low, high, k):
    return ball(Fraction(high ** (k + 1) - low ** (k + 1), k + 1))


class _Shape:
    on_sphere = False
    reach = 1  # bounds each coordinate

    def point(self, draw):
        return tuple(draw.between(-1, 1) for _ in range(self.n))


@dataclass(frozen=True)
class Box(_Shape):
    bounds: tuple[tuple[Fraction, Fraction], ...]

    @property
    def n(self):
        return len(self.bounds)

    @property
    def reach(self):
        return max(abs(end) for side in self.bounds for end in side)

    def build(self, view, **options):
        lows, highs = map(view.moved, zip(*self.bounds))
        return mcd_exact.Box(list(zip(lows, highs)), **options)

    def moment(self, row):
        return math.prod(_line_integral(*side, k) for side, k in zip(self.bounds, row))

    def point(self, draw):
        return tuple(draw.between(*side) for side in self.bounds)


@dataclass(frozen=True)
class Simplex(_Shape):
    """With its vertices at 0 and at the unit vectors."""

    n: int

    def build(self, view, **options):
        vertices = [[int(i == j) for i in range(self.n)] for j in range(-1, self.n)]
        return mcd_exact.Simplex(view.ordered(list(map(view.moved, vertices))), **options)

    def moment(self, row):
        return math.prod(map(arb.fac_ui, row)) / arb.fac_ui(sum(row) + self.n)

    def point(self, draw):
        return tuple(draw.between(0, 1) / (self.n - 1) for _ in range(self.n))


@dataclass(frozen=True)
class Shell(_Shape):
    """The unit ball, less the ball of radius `hole`."""

    n: int
    hole: Fraction

    def build(self, view, **options):
        hole = view.scale * self.hole
        return mcd_exact.Ball(view.shift, view.scale, inner_radius=hole, **options)

    def moment(self, row):
        area = {2: 2, 3: 4}[self.n] * arb.pi()
        return area * sphere_mean(row) * _line_integral(self.hole, 1, sum(row) + self.n - 1)


@dataclass(frozen=True)
class Sphere(_Shape):
    n: int
    on_sphere = True

    def build(self, view, **options):
        return mcd_exact.Sphere(self.n, **options)

    def moment(self, row):
        return sphere_mean(row)

    def point(self, draw):
        return draw.direction(self.n)


@dataclass(frozen=True)
class Cap(_Shape):
    """The part of the sphere in R^3 above a height, which Archimedes showed to be uniform."""

    height: Fraction
    n = 3
    on_sphere = True

    def build(self, view, **options):
        return mcd_exact.Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": self.height}, **options)

    def moment(self, row):
        half = (row[0] + row[1]) // 2
        terms = (
            (-1) ** j * math.comb(half, j) * _line_integral(self.height, 1, row[2] + 2 * j)
            for j in range(half + 1)
        )
        return sphere_mean(row[:2]) * sum(terms) / 2

    def point(self, draw):
        return draw.direction(3)


@dataclass(frozen=True)
class Union(_Shape):
    parts: tuple[_Shape, ...]

    @property
    def n(self):
        return self.parts[0].n

    @property
    def reach(self):
        return max(part.reach for part in self.parts)

    def build(self, view, **options):
        return mcd_exact.Union([part.build(view) for part in view.ordered(self.parts)], **options)

    def moment(self, row):
        return sum(part.moment(row) for part in self.parts)

    def point(self, draw):
        return draw.choice(self.parts).point(draw)


def _raised(row, axis, by):
    return tuple(k + by * (i == axis) for i, k in enumerate(row))


@dataclass(frozen=True)
class Parabola:
    """The factor (x - root)^2 + floor, where x is the coordinate `axis`."""

    axis: int
    root: Fraction
    floor: Fraction

    def text(self, view):
        return f"(({view.coordinate(self.axis)} - ({self.root}))^2 + {self.floor})"

    def times(self, moment, reach):
        coefficients = [ball(self.root**2 + self.floor), ball(-2 * self.root), 1]
        return lambda row: sum(
            c * moment(_raised(row, self.axis, k)) for k, c in enumerate(coefficients)
        )


@dataclass(frozen=True)
class Entire:
    """The factor exp(rate x) or 2 + sin(rate x), integrated through its Taylor series."""

    axis: int
    rate: Fraction
    wave: bool = False

    def text(self, view):
        argument = f"{self.rate}*{view.coordinate(self.axis)}"
        return f"(2 + sin({argument}))" if self.wave else f"exp({argument})"

    def _derivative(self, k):
        """At 0, for a rate of 1."""
        return (0, 1, 0, -1)[k % 4] + 2 * (k == 0) if self.wave else 1

    def times(self, moment, reach):
        rate = ball(self.rate)
        largest = rate * ball(reach)
        remainder = largest.exp()  # Lagrange's bound, over the whole support
        coefficients = []
        while not remainder < arb(2) ** -ctx.prec:
            k = len(coefficients)
            coefficients.append(self._derivative(k) * rate**k / arb.fac_ui(k))
            remainder *= largest / (k + 1)

        def weighted(row):
            terms = (c * moment(_raised(row, self.axis, k)) for k, c in enumerate(coefficients))
            mass = moment((0,) * len(row))
            return sum(terms) + arb(0, 1) * remainder * mass * ball(reach) ** sum(row)

        return weighted


class _Measure:
    """In the space of `self.space`."""

    @property
    def n(self):
        return self.space.n

    @property
    def on_sphere(self):
        return self.space.on_sphere


@dataclass(frozen=True)
class Density(_Measure):
    """The product of `factors`, on a shape."""

    space: _Shape
    factors: tuple[Parabola | Entire, ...] = ()

    def build(self, view):
        texts = [str(view.scale**-self.n), *(factor.text(view) for factor in self.factors)]
        return self.space.build(view, density="*".join(texts))

    def moments(self):
        moment = cache(self.space.moment)
        for factor in self.factors:
            moment = cache(factor.times(moment, self.space.reach))
        return moment

    def point(self, draw):
        return self.space.point(draw)


@dataclass(frozen=True, repr=False)
class Samples:
    rows: list[tuple[Fraction, ...]]
    weights: list[Fraction] | None = None
    on_sphere: bool = False

    def __repr__(self):
        kind = "weighted samples" if self.weights else "samples"
        return f"{len(self.rows)} {kind} {'on the sphere ' * self.on_sphere}in R^{self.n}"

    @property
    def n(self):
        return len(self.rows[0])

    def build(self, view):
        rows = [view.moved(row) for row in view.ordered(self.rows)]
        if all(float(x) == x for row in rows for x in row):  # arrays are read in their own way
            rows = np.array(rows, dtype=float)
        weights = self.weights and view.ordered(self.weights)
        return mcd_exact.Samples(rows, weights=weights, sphere=self.on_sphere)

    def moments(self):
        columns = [np.array([ball(x) for x in column]) for column in zip(*self.rows)]
        weights = np.array([ball(w) for w in self.weights or [1] * len(self.rows)])

        @cache
        def terms(row):
            axis = next((i for i, k in enumerate(row) if k), None)
            if axis is None:
                return weights / weights.sum()
            return terms(_raised(row, axis, -1)) * columns[axis]

        return cache(lambda row: terms(row).sum())

    def point(self, draw):
        if self.on_sphere:
            return draw.choice([draw.choice(self.rows), draw.direction(self.n)])
        spread = draw.choice([0, 1, 1, 1]) * Fraction(1, 10)
        return tuple(x + spread * draw.between(-1, 1) for x in draw.choice(self.rows))


@dataclass(frozen=True)
class Mixture(_Measure):
    parts: tuple[Density | Samples, ...]
    weights: tuple[Fraction, ...]

    @property
    def space(self):
        return self.parts[0]

    def build(self, view):
        parts = [part.build(view) for part in view.ordered(self.parts)]
        return mcd_exact.Mixture(parts, view.ordered(self.weights))

    def moments(self):
        parts = [(ball(w), part.moments()) for w, part in zip(self.weights, self.parts)]
        return cache(lambda row: sum(weight * moment(row) for weight, moment in parts))

    def point(self, draw):
        return draw.choice(self.parts).point(draw)
