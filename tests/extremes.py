"""A seeded search over extreme problems: `python tests/extremes.py CASES [SEED]`.

Scales run from 1e-30 to 1e30, shapes are thin and far away, and densities touch zero. The reference
shares no code with the package: exact moments by expanding polynomials, and Gaussian elimination.
"""

import itertools
import math
import random
import sys
import warnings
from collections import Counter
from fractions import Fraction

from mcd_exact import Ball, Box, BoxMollifier, Kernel, McdError, Samples, Simplex, Sphere, Union

PI = Fraction(314159265358979323846264338327950288419716939937510582097494459, 10**62)


def times(p, q):
    product = Counter()
    for (a, c), (b, d) in itertools.product(p.items(), q.items()):
        product[tuple(map(sum, zip(a, b)))] += c * d
    return product


def pushed(standard, origin, matrix, volume):
    """The moments of a shape that is the image of a standard one under origin + matrix y."""
    n = len(origin)
    units = [tuple(int(i == j) for i in range(n)) for j in range(n)]
    forms = [{(0,) * n: c, **dict(zip(units, row))} for c, row in zip(origin, matrix)]

    def moment(exponents):
        polynomial = {(0,) * n: 1}
        for form, power in zip(forms, exponents):
            for _ in range(power):
                polynomial = times(polynomial, form)
        return volume * sum(c * standard(row) for row, c in polynomial.items() if c)

    return moment


def on_box(bounds):
    return lambda row: math.prod(
        (b ** (k + 1) - a ** (k + 1)) / (k + 1) for (a, b), k in zip(bounds, row)
    )


def on_circle(a, b):
    """The mean of cos^a sin^b."""
    odd = math.prod(range(1, a, 2)) * math.prod(range(1, b, 2))
    return Fraction(0) if a % 2 or b % 2 else Fraction(odd, math.prod(range(2, a + b + 1, 2)))


class Draw(random.Random):
    def share(self):
        return Fraction(self.randint(1, 99), 100)

    def size(self, low, high):
        """1, half of the time."""
        return (
            self.share() * Fraction(10) ** self.randint(low, high)
            if self.random() < 0.5
            else Fraction(1)
        )

    def place(self, scale):
        return scale * self.size(0, 18) * self.randint(-2, 2)

    def box(self):
        scales = [self.size(-30, 30) for _ in range(self.randint(1, 2))]
        bounds = [(low := self.place(own), low + own) for own in scales]
        point = [a + (b - a) * self.choice([0, self.share(), 2 * self.share()]) for a, b in bounds]
        return Box, {"bounds": bounds}, on_box(bounds), point, min(scales)

    def intervals(self):
        scale = self.size(-30, 30)
        gap, start = scale * (2 + self.size(0, 18)), self.place(scale)
        parts = [(start, start + scale), (start + gap, start + gap + scale * self.size(-6, 0))]
        a, b = self.choice(parts)
        arguments = {"parts": [Box([own]) for own in parts]}
        return (
            Union,
            arguments,
            lambda row: sum(on_box([own])(row) for own in parts),
            [a + (b - a) * self.share()],
            b - a,
        )

    def triangle(self):
        scale, thin = self.size(-30, 30), self.size(-18, 0)
        origin, slope, along = (
            [self.place(scale) for _ in "xy"],
            self.share() * self.randint(0, 2),
            self.share(),
        )
        edges = [(scale, scale * slope), (scale * along, scale * (along * slope + thin))]
        vertices = [origin, *([c + x for c, x in zip(origin, edge)] for edge in edges)]

        def standard(row):
            return Fraction(math.prod(map(math.factorial, row)), math.factorial(sum(row) + 2))

        shares = self.share() / 2, self.share() / 2
        point = [
            c + sum(s * edge[i] for s, edge in zip(shares, edges)) for i, c in enumerate(origin)
        ]
        return (
            Simplex,
            {"vertices": vertices},
            pushed(standard, origin, list(zip(*edges)), scale**2 * thin),
            point,
            scale * thin,
        )

    def shell(self):
        radius, hole = self.size(-30, 30), 1 - self.size(-20, 0)
        center = [self.place(radius) for _ in "xy"]

        def standard(row):
            return 2 * PI * on_circle(*row) * (1 - hole ** (sum(row) + 2)) / (sum(row) + 2)

        r = radius * (hole + (1 - hole) * self.share())
        point = [center[0] + r * 3 / 5, center[1] - r * 4 / 5]
        arguments = {"center": center, "radius": radius, "inner_radius": radius * hole}
        return (
            Ball,
            arguments,
            pushed(standard, center, [(radius, 0), (0, radius)], radius**2),
            point,
            radius * (1 - hole),
        )

    def cap(self):
        u = self.size(-10, 0)  # the tangent of half the cap's angle
        cosine = (1 - u * u) / (1 + u * u)
        third = Fraction(1, 3)
        turn = self.choice(
            [
                [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
                [[third * x for x in row] for row in [(2, 2, 1), (1, -2, 2), (-2, 1, 2)]],
            ]
        )

        def standard(row):
            a, b, c = row
            half = (a + b) // 2
            terms = (
                (-1) ** j * math.comb(half, j) * on_box([(cosine, Fraction(1))])([c + 2 * j])
                for j in range(half + 1)
            )
            return on_circle(a, b) and on_circle(a, b) * sum(terms) / 2

        v = u * self.share() * self.randint(0, 1)
        local = (2 * v / (1 + v * v), 0, (1 - v * v) / (1 + v * v))
        point = [sum(a * x for a, x in zip(row, local)) for row in turn]
        arguments = {"n": 3, "cap": {"axis": [row[2] for row in turn], "min_cosine": cosine}}
        return Sphere, arguments, pushed(standard, [0, 0, 0], turn, 1), point, None

    def samples(self):
        scale, thin, far = self.size(-30, 30), self.size(-12, 0), self.size(0, 9)
        origin = [self.place(scale) for _ in "xy"]
        local = [(self.share() * (far if i < 2 else 1), self.share()) for i in range(24)]
        rows = [(origin[0] + scale * a, origin[1] + scale * (a + thin * b)) for a, b in local]

        def moment(row):
            return sum(x ** row[0] * y ** row[1] for x, y in rows) / len(rows)

        return Samples, {"points": rows}, moment, list(self.choice(rows)), scale * thin


def reference(moment, rows, vector):
    known = {}
    sums = [[tuple(map(sum, zip(a, b))) for b in rows] for a in rows]
    matrix = [
        [known.get(key) or known.setdefault(key, moment(key)) for key in line] for line in sums
    ]
    matrix, total = [[*line, entry] for line, entry in zip(matrix, vector)], 0
    while matrix:
        (pivot, *first), *rest = matrix
        total += first[-1] ** 2 / pivot
        matrix = [[x - line[0] / pivot * y for x, y in zip(line[1:], first)] for line in rest]
    return total


def case(seed):
    """A kernel, a point, and the true value."""
    draw = Draw(seed)
    family = draw.choice(
        [draw.box, draw.intervals, draw.triangle, draw.shell, draw.cap, draw.samples]
    )
    kind, arguments, plain, point, width = family()
    n, moment = len(point), plain
    if kind is not Samples and draw.random() < 0.5:  # a density that is 0, or nearly, at the point
        c, floor = point[0], (width or 1) ** 2 * draw.size(-12, 2) * draw.randint(0, 1)
        arguments["density"] = f"(x1 - ({c}))^2 + {floor}"

        def moment(row):
            shifted = (plain((row[0] + k, *row[1:])) for k in (2, 1, 0))
            return sum(a * b for a, b in zip(shifted, (1, -2 * c, c * c + floor)))

    degree = draw.randint(1, 10 if n == 1 else 3)
    rows = [
        row
        for row in itertools.product(range(degree + 1), repeat=n)
        if sum(row) <= degree and (n < 3 or row[2] < 2)
    ]
    half = width and width * draw.share() * draw.randint(0, 1)
    cube = on_box([(x - half, x + half) for x in point]) if half else None
    vector = [
        cube(row) / (2 * half) ** n if half else math.prod(map(pow, point, row)) for row in rows
    ]
    mollifier = BoxMollifier(half_width=half) if half else None
    return Kernel(kind(**arguments), degree, mollifier), point, reference(moment, rows, vector)


def outcomes(seed):
    """How the arb engine and the float engine fare."""
    kernel, point, true = case(seed)
    for engine in ("arb", "float"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                value = kernel(point, engine=engine, digits=15)
            except McdError:
                yield f"{engine}: refused"
                continue
        held = abs(value.midpoint - true) <= value.radius + true / 10**60
        yield f"{engine}: {'held' if held else 'missed'}{', with a warning' * bool(caught)}"


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2] if sys.argv[2:] else 0) * 10**6
    tally = Counter()
    for seed in range(first, first + count):
        for outcome in outcomes(seed):
            tally[outcome] += 1
            if outcome.endswith("missed"):
                print(f"seed {seed}, {outcome}: {case(seed)[0]!r:.200}", flush=True)
    print(*(f"{name}: {number}" for name, number in sorted(tally.items())), sep="\n")
    sys.exit(
        bool(
            tally["arb: missed"]
            or tally["arb: missed, with a warning"]
            or 1000 * tally["float: missed"] > count
        )
    )
