"""The families of problems. A family and a seed name one problem, the same on every machine."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction

from search.measures import (
    Box,
    Cap,
    Density,
    Entire,
    Mixture,
    Parabola,
    Samples,
    Shell,
    Simplex,
    Sphere,
    Union,
    View,
)
from search.smoothing import Cube, Dome, Evaluation, Zonal
from search.tables import Table

# Each pair is the two sides of a size at which the package changes its method.
POINT_COUNTS = (
    *(15, 16),  # a route that is set up is kept without a look at the costs
    *(23, 24),  # a matrix is made for the mollifier
    *(47, 48),  # the bulk routes start
    *(64, 65),  # the least batch of Arnoldi's vectors
    *(128, 129),  # a batch of vectors from moments
    *(256, 257),  # a batch in balls
)
ROW_COUNTS = (
    *(1024, 1025),  # a chunk of samples
    *(2**13, 2**13 + 1),  # the terms of one sum in fixed point
)
LINE_DEGREES = (
    *(40, 41),  # the guess at the size of the moments stops growing
    *(62, 63),  # a triangular factor is inverted by halves
    *(191, 192),  # it is applied in strips
    *(200, 201),  # the matrix-free certificate in float64 ends
)
GROWTH_RATES = (  # of exp(rate x) on [-1, 1]
    *("3.3", "3.6"),  # it varies by 10^3: the condition number is estimated
    *("5.6", "5.9"),  # by 10^5: a factorisation is preferred to conjugate gradients
    *("12.6", "12.8"),  # by 10^11: the matrix-free routes end
)
FAR_BANDS = (2, 8, 16, 2**6, 2**12)  # in widths of the data: far nodes are treated by bands
DIGITS = (3, 6, 8, 10, 10, 12, 12, 13, 30, 60)  # the bulk routes end at 12

SENTINELS = (999, 9999, -9999, 99999, 999999, -999999)
INTERVAL = Box(((-1, 1),))
MODEST_DEGREE = {1: 30, 2: 8, 3: 4}  # by the dimension of the support: dense takes no time


@dataclass(frozen=True)
class Problem:
    measure: Density | Samples | Mixture | Table
    degree: int
    smoothing: Evaluation | Cube | Dome | Zonal
    digits: int
    points: list[tuple[Fraction, ...]]
    view: View  # the second one, beside the problem as it stands
    copies: int  # of the points, in the first request
    too_slow: tuple[str, ...]  # the routes that are left out
    off_diagonal: bool  # slow beside an outlier at a high degree, where it takes exact arithmetic

    def __str__(self):
        asked = f"{len(self.points)} points, {self.digits} digits"
        return f"{self.measure}, degree {self.degree}, {self.smoothing}, {asked}"


def dimension(n, degree, on_sphere=False):
    """Of the polynomials."""
    return math.comb(n + degree, n) - on_sphere * math.comb(n + degree - 2, n)


class Draw(random.Random):
    """The parts of a problem, at random."""

    def __init__(self, family, seed):
        super().__init__(f"{family} {seed}")
        self.turn = seed

    def in_turn(self, options):
        """Consecutive seeds take each option."""
        return options[self.turn % len(options)]

    def between(self, low, high):
        """An end, one time in twenty."""
        share = min(max(self.randint(-250, 10_250), 0), 10_000)
        return low + (high - low) * Fraction(share, 10_000)

    def magnitude(self, low, high):
        """From 10^low to 10^high."""
        return self.between(1, 10) * Fraction(10) ** self.randrange(low, high)

    def direction(self, n, spread=1):
        """A rational point of the sphere, by stereographic projection."""
        plane = [Fraction(round(1000 * self.gauss()), 1000) * spread for _ in range(n - 1)]
        square = sum(t * t for t in plane)
        return (*(2 * t / (1 + square) for t in plane), (1 - square) / (1 + square))

    def light_tailed(self):
        return self.choice([self.gauss, lambda: self.uniform(-1, 1), lambda: self.expovariate(1)])

    def heavy_tailed(self):
        return self.choice(
            [
                lambda: self.gauss() / self.gauss(),
                lambda: self.paretovariate(0.7),
                lambda: self.lognormvariate(0, 2),
            ]
        )

    def rows(self, n, count, law):
        """In decimals, or in binary fractions that a float holds."""
        unit = self.choice([10**6, 2**24])
        return [tuple(Fraction(round(law() * unit), unit) for _ in range(n)) for _ in range(count)]

    def enough_rows(self, n, degree, law):
        return self.rows(n, dimension(n, degree) * self.randint(2, 3) + self.randint(5, 60), law)

    def weighted(self, rows, on_sphere=False):
        """Equal weights, counts with a 0 among them, or weights of many sizes."""
        counts = [0, *(self.randint(1, 9) for _ in rows[1:])]
        uneven = [self.magnitude(-6, 6) for _ in rows]
        return Samples(rows, self.choice([None, None, counts, uneven]), on_sphere)

    def box(self, n):
        return Box(tuple((self.between(-1, 0), self.magnitude(-1, 0)) for _ in range(n)))

    def solid(self, n):
        if n == 1:
            return self.box(1)
        hole = self.choice([0, 0, self.between(0, Fraction(9, 10))])
        return self.choice([self.box(n), Simplex(n), Shell(n, hole)])

    def spherical(self):
        return self.choice([Sphere(2), Sphere(3), Sphere(3), Cap(self.between(-1, 1) * 9 / 10)])

    def parabola(self, n):
        floor = self.choice([0, self.magnitude(-8, 0), 1, 1])
        return Parabola(self.randrange(n), self.between(-1, 1), Fraction(floor))

    def entire(self, n):
        return Entire(self.randrange(n), self.between(1, 8) / 4, wave=self.random() < 0.5)

    def polynomial_density(self, shape):
        return Density(shape, tuple(self.parabola(shape.n) for _ in range(self.randint(1, 2))))

    def modest_degree(self, space):
        return self.randint(1, MODEST_DEGREE[space.n - space.on_sphere])

    def smoothing(self, measure):
        if self.random() < 0.5:
            return Evaluation()
        if measure.on_sphere:
            return Zonal(self.randint(0, 8))
        width = self.magnitude(-3, 0)
        return self.choice([Cube(width), Dome(width, Fraction(self.randint(0, 8), 2))])

    def points(self, measure, count, farthest):
        """Near the support, and one in four up to 10^farthest times as far out."""
        points = [measure.point(self) for _ in range(count)]
        if not measure.on_sphere:
            for i in range(0, count, 4):
                factor = self.magnitude(0, farthest)
                points[i] = tuple(factor * x for x in points[i])
        return points

    def view(self, measure):
        shuffle = self.getrandbits(32)
        if measure.on_sphere:
            return View((0,) * measure.n, shuffle=shuffle)
        scale = self.choice([self.magnitude(-30, 30), Fraction(2) ** self.randint(-60, 60)])
        distance = self.choice([1, 1000, 10**12]) * scale
        return View(tuple(distance * self.randint(-9, 9) for _ in range(measure.n)), scale, shuffle)

    def problem(self, measure, degree, *, count=None, farthest=None, digits=None, **options):
        count = count or self.choice(POINT_COUNTS[:-2])
        drawn = {
            "smoothing": self.smoothing(measure),
            "points": self.points(measure, count, farthest or self.choice([1, 1, 3, 12])),
            "view": self.view(measure),
            "copies": 1,
            "too_slow": (),
            "off_diagonal": True,
        }
        return Problem(measure, degree, digits=digits or self.choice(DIGITS), **drawn | options)


def samples(draw):
    n = draw.in_turn([1, 2, 3])
    degree = draw.randint(1, MODEST_DEGREE[n])
    rows = draw.enough_rows(n, degree, draw.light_tailed())
    if n > 1 and draw.random() < 0.3:  # close to a hyperplane
        thickness = draw.magnitude(-9, -1)
        rows = [(*row[:-1], row[0] + thickness * row[-1]) for row in rows]
    return draw.problem(draw.weighted(rows), degree)


def directions(draw):
    sphere = Sphere(draw.in_turn([2, 3, 3]))
    degree = draw.randint(1, 20 if sphere.n == 2 else 6)
    spread = draw.choice([1, 1, Fraction(1, 10)])
    count = 3 * dimension(sphere.n, degree, on_sphere=True) + draw.randint(5, 40)
    rows = [draw.direction(sphere.n, spread) for _ in range(count)]
    return draw.problem(draw.weighted(rows, on_sphere=True), degree)


def heavy_tails(draw):
    n = draw.in_turn([1, 1, 2, 3])
    degree = draw.randint(2, MODEST_DEGREE[n])
    return draw.problem(draw.weighted(draw.enough_rows(n, degree, draw.heavy_tailed())), degree)


def _with_sentinels(draw, rows):
    """One coordinate of a row or a few is replaced."""
    for i in draw.sample(range(len(rows)), draw.choice([1, 1, 2, 3])):
        axis = draw.randrange(len(rows[i]))
        rows[i] = (*rows[i][:axis], Fraction(draw.choice(SENTINELS)), *rows[i][axis + 1 :])
    return rows


def sentinels(draw):
    n = draw.in_turn([1, 1, 2, 3])
    degree = draw.randint(2, MODEST_DEGREE[n])
    rows = _with_sentinels(draw, draw.enough_rows(n, degree, draw.light_tailed()))
    return draw.problem(draw.weighted(rows), degree, farthest=6)


def far_bands(draw):
    """A tenth of the rows are just within and just beyond the edges of the bands."""
    n = draw.in_turn([1, 2])
    edges = FAR_BANDS[: draw.randint(1, len(FAR_BANDS))]
    distances = [edge * Fraction(share, 10) for edge in edges for share in (7, 9, 11, 13)]
    far = [(draw.choice([-1, 1]) * x, *[draw.between(-1, 1)] * (n - 1)) for x in distances]
    rows = draw.rows(n, 220, lambda: draw.uniform(-1, 1)) + far
    return draw.problem(Samples(rows), draw.randint(2, MODEST_DEGREE[n]), farthest=4)


def _beside_an_outlier(draw, degree, far, points):
    """201 even rows in [-1, 1], and one far away."""
    rows = [(Fraction(i, 100),) for i in range(-100, 101)] + [(Fraction(far),)]
    options = {"smoothing": Evaluation(), "too_slow": ("Dense",), "off_diagonal": False}
    points = [(Fraction(x),) for x in points]
    return draw.problem(Samples(rows), degree, digits=10, points=points, **options)


def outlier(draw):
    """Values that span thousands of bits in one batch: a grid from the data towards an outlier."""
    degree, far = draw.in_turn([(100, 1000), (150, 200), (60, 999999)])
    return _beside_an_outlier(draw, degree, far, [Fraction(far * i, 200) for i in range(101)])


def range_of_floats(draw):
    """Points in the data, and one where the polynomials are about as large as a float can be."""
    degree = draw.randint(36, 50)
    far = round(2 ** (draw.in_turn(range(950, 1050, 10)) / (degree - 1) - 1))
    near = [draw.between(-1, 1) for _ in range(47)]
    return _beside_an_outlier(draw, degree, 2 * far, [*near, far])


def wild_high_degree(draw):
    """Sentinels or heavy tails, on a line."""
    degree = draw.in_turn([45, 60, 75, 100, 50, 150])
    if draw.random() < 0.6:
        rows = _with_sentinels(draw, draw.rows(1, 2 * degree + 50, draw.light_tailed()))
    else:
        rows = draw.rows(1, 2 * degree + 50, draw.heavy_tailed())
    options = {"too_slow": ("Dense",) * (degree > 50), "off_diagonal": degree <= 50}
    return draw.problem(draw.weighted(rows), degree, count=48, farthest=2, digits=10, **options)


def uniform(draw):
    shape = draw.in_turn([draw.solid(1), draw.solid(2), draw.solid(3), draw.spherical()])
    return draw.problem(Density(shape), draw.modest_degree(shape))


def polynomial(draw):
    shape = draw.in_turn([draw.solid(1), draw.solid(2), draw.solid(3), draw.spherical()])
    return draw.problem(draw.polynomial_density(shape), draw.modest_degree(shape))


def analytic(draw):
    shape = draw.in_turn([draw.solid(1), draw.solid(2), draw.spherical()])
    measure = Density(shape, (draw.entire(shape.n),))
    return draw.problem(measure, draw.modest_degree(shape), digits=draw.choice(DIGITS[:-1]))


def steep(draw):
    measure = Density(INTERVAL, (Entire(0, Fraction(draw.in_turn(GROWTH_RATES))),))
    return draw.problem(measure, draw.randint(20, 30))


def unions(draw):
    n = draw.in_turn([1, 2, 1, 3])
    start = 1 + draw.choice([0, draw.magnitude(-2, 3)])
    beside = Box(((start, start + draw.magnitude(-2, 0)), *draw.box(n).bounds[1:]))
    shape = Union((draw.solid(n), beside))
    measure = draw.choice([Density(shape), draw.polynomial_density(shape)])
    return draw.problem(measure, draw.modest_degree(shape))


def mixtures(draw):
    """A density, with atoms or with another density."""
    shape = draw.in_turn([draw.solid(1), draw.solid(2), draw.solid(1), Sphere(3)])
    if shape.on_sphere:
        other = Samples([draw.direction(3) for _ in range(5)], on_sphere=True)
    elif draw.random() < 0.6:
        other = Samples(_with_sentinels(draw, draw.rows(shape.n, 4, draw.light_tailed())))
    else:
        other = Density(draw.solid(shape.n), (draw.parabola(shape.n),))
    measure = Mixture((draw.polynomial_density(shape), other), (1, draw.magnitude(-9, 3)))
    return draw.problem(measure, draw.modest_degree(shape))


def _uncertainty(draw):
    """None, one that leaves all the digits, or one that leaves a few or none."""
    return draw.choice([0, 0, draw.magnitude(-120, -80), draw.magnitude(-40, -8)])


def tables_on_a_box(draw):
    """Moments in Chebyshev's or Legendre's basis, whose box may be too wide or miss a sentinel."""
    n = draw.in_turn([1, 2, 3])
    degree = draw.randint(1, MODEST_DEGREE[n])
    rows = draw.enough_rows(n, degree, draw.light_tailed())
    margin = draw.choice([0, 0, draw.magnitude(-2, 2)])
    bounds = tuple((min(column) - margin, max(column)) for column in zip(*rows))
    if draw.random() < 0.2:
        rows = _with_sentinels(draw, rows)
    basis = draw.choice(["chebyshev", "legendre"])
    table = Table(draw.weighted(rows), 2 * degree, basis, bounds, _uncertainty(draw))
    return draw.problem(table, degree, count=128)


def tables_on_a_sphere(draw):
    """Fourier coefficients, or those of harmonics, which are irrational and so never exact."""
    n, basis, highest = draw.in_turn([(2, "fourier", 12), (3, "harmonic", 4)])
    degree = draw.randint(1, highest)
    count = 2 * dimension(n, degree, on_sphere=True) + draw.randint(5, 20)
    samples = draw.weighted([draw.direction(n) for _ in range(count)], on_sphere=True)
    uncertainty = _uncertainty(draw) or (basis == "harmonic") * Fraction(1, 10**150)
    return draw.problem(Table(samples, 2 * degree, basis, uncertainty=uncertainty), degree)


def tables_of_monomials(draw):
    """An uncertainty is absolute, so a table that has one keeps its place and its scale."""
    n = draw.in_turn([1, 2, 3])
    degree = draw.randint(1, MODEST_DEGREE[n])
    rows = draw.enough_rows(n, degree, draw.choice([draw.light_tailed(), draw.heavy_tailed()]))
    table = Table(draw.weighted(rows), 2 * degree, "monomial", uncertainty=_uncertainty(draw))
    options = {"view": View((0,) * n, shuffle=1)} if table.uncertainty else {}
    return draw.problem(table, degree, **options)


def point_counts(draw):
    """A small problem that every route serves."""
    measure = Density(draw.box(1), (draw.parabola(1),))
    return draw.problem(measure, draw.randint(2, 12), count=draw.in_turn(POINT_COUNTS))


def row_counts(draw):
    n = draw.randint(1, 2)
    rows = draw.rows(n, draw.in_turn(ROW_COUNTS), draw.light_tailed())
    return draw.problem(draw.weighted(rows), draw.randint(2, 3), count=48)


def high_degree(draw):
    degree = draw.in_turn([*LINE_DEGREES, 100, 150])
    measure = Density(INTERVAL, (Parabola(0, draw.between(-1, 1), Fraction(1, 2)),))
    options = {
        "smoothing": draw.smoothing(measure) if degree <= 100 else Evaluation(),
        "too_slow": ("Dense",) * (degree > 100) + ("Arnoldi", "ArnoldiInFloats") * (degree > 150),
    }
    return draw.problem(measure, degree, count=48, farthest=1, digits=10, **options)


def long_requests(draw):
    """More points than a batch of a bulk route holds, which is 2 million over dim V_d."""
    shape = Sphere(3)
    measure = draw.in_turn(
        [
            Density(shape, (Parabola(0, draw.between(-1, 1), Fraction(1)),)),
            Samples([shape.point(draw) for _ in range(600)], on_sphere=True),
        ]
    )
    copies = 2_000_000 // dimension(3, 13, on_sphere=True) // 64 + 1
    options = {"smoothing": Evaluation(), "too_slow": ("Dense", "Arnoldi", "MatrixFree")}
    return draw.problem(measure, 13, count=64, digits=8, copies=copies, **options)


def large_bases(draw):
    """Above 500 unknowns, a lone point gets conjugate gradients in place of a factorisation."""
    measure = Density(Sphere(3), (Parabola(2, draw.between(-1, 1), Fraction(1)),))
    return draw.problem(measure, 22, count=24, digits=10, too_slow=("Dense", "Arnoldi"))


# How many seeds each family gets in the long search.
FAMILIES = {
    large_bases: 1,
    long_requests: 2,
    wild_high_degree: 6,
    outlier: 3,
    range_of_floats: 10,
    high_degree: 10,
    row_counts: 4,
    samples: 18,
    directions: 9,
    heavy_tails: 12,
    sentinels: 12,
    far_bands: 6,
    uniform: 36,
    polynomial: 28,
    analytic: 12,
    steep: 6,
    unions: 12,
    mixtures: 12,
    tables_on_a_box: 72,
    tables_on_a_sphere: 12,
    tables_of_monomials: 12,
    point_counts: 48,
}
BY_NAME = {family.__name__: family for family in FAMILIES}


def drawn(name, seed):
    return BY_NAME[name](Draw(name, seed))
