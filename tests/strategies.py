"""Random problems, from every family of measures and mollifiers."""

from fractions import Fraction
from functools import partial

import numpy as np
from hypothesis import strategies as st

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Bump,
    Cap,
    Mixture,
    Point,
    PolynomialMollifier,
    Problem,
    Product,
    ProductMollifier,
    Samples,
    Simplex,
    Sphere,
    Union,
    Zonal,
)


def fractions(low, high, denominator):
    return st.integers(low, high).map(lambda top: Fraction(top, denominator))


def vectors(n):
    return st.tuples(*[fractions(-6, 6, 6)] * n)


@st.composite
def directions(draw, n):
    """Rational unit vectors, by stereographic projection."""
    plane = [2 * u for u in draw(vectors(n - 1))]
    square = sum(u * u for u in plane)
    return (*(2 * u / (1 + square) for u in plane), (1 - square) / (1 + square))


@st.composite
def densities(draw, n, analytic=True):
    """Nonnegative wherever no coordinate exceeds 5 in size."""
    a, b, c = draw(st.integers(1, n)), draw(st.integers(1, n)), draw(fractions(-3, 3, 3))
    forms = ["1", "3/2", f"6 + {c}*x{a}", f"1 + (x{a} - {c}*x{b})^2", f"(x{a} + {c}/2)^2"]
    if analytic and n <= 2:
        forms += [f"exp({c}*x{a}*x{b}/4)", f"1/(7 + x{a})", f"sqrt(9 + x{b}) + cos(x{a})/pi"]
    return {"density": draw(st.sampled_from(forms)), "normalize": draw(st.booleans())}


@st.composite
def shapes(draw, n, shift=0):
    """A class and its arguments, within 2 of (shift, 0, ...) in each coordinate."""
    center = np.add(draw(vectors(n)), [shift] + [0] * (n - 1)).tolist()
    size = draw(fractions(2, 4, 4))
    kind = draw(st.sampled_from([Box, Ball, Simplex]))
    if kind is Box:
        return Box, {"bounds": [[c - size / (i + 1), c + size] for i, c in enumerate(center)]}
    if kind is Ball:
        return Ball, {
            "center": center,
            "radius": size,
            "inner_radius": size * draw(fractions(0, 2, 3)),
        }
    skew = draw(fractions(-1, 1, 4))
    edges = [
        [size * (i == j) + skew * (j == i + 1) - skew * (j < i) for j in range(n)] for i in range(n)
    ]
    return Simplex, {"vertices": [center, *np.add(edges, center).tolist()]}


def local_mollifiers():
    def choices(epsilon):
        kinds = [Point(), BoxMollifier(epsilon), BoxMollifier(half_width=epsilon), Bump(epsilon)]
        return st.sampled_from(
            kinds + [PolynomialMollifier(epsilon, power) for power in (0, 2, "3/2", "1/3")]
        )

    return fractions(1, 6, 8).flatmap(choices)


def spherical_mollifiers():
    return st.one_of(
        st.just(Point()),
        st.just(Zonal()),
        st.integers(0, 20).map(Zonal),
        fractions(1, 9, 4).map(Cap),
    )


@st.composite
def euclidean(draw):
    n = draw(st.integers(1, 3))
    if draw(st.integers(0, 3)):
        kind, arguments = draw(shapes(n))
        measure = kind(**arguments, **draw(densities(n)))
    else:
        parts = [kind(**arguments) for kind, arguments in (draw(shapes(n, -2)), draw(shapes(n, 2)))]
        measure = Union(parts, **draw(densities(n)))
    mollifier = draw(local_mollifiers())
    in_closed_form = n == 1 or (isinstance(mollifier, BoxMollifier) and "Ball" not in repr(measure))
    region = draw(st.sampled_from(["ambient", "support"])) if in_closed_form else "ambient"
    return Problem(measure, mollifier, region), vectors(n)


@st.composite
def weighted(draw):
    """A classical weight, times a polynomial or an analytic factor."""
    a, b, c = (draw(fractions(-5, 9, 6)) for _ in range(3))
    shift, n = draw(fractions(-3, 3, 3)), draw(st.integers(1, 2))
    y = f"(x1 - ({shift}))"
    factor = draw(st.sampled_from(["1", f"(1 + (x1 - x{n}/2)^2)", "exp(x1/3)"]))
    last, radius = [[0, 1]] * (n - 1), " + ".join([f"{y}^2", "x2^2"][:n])
    side = f"*x2^({c})" * (n - 1)
    center, corners = [shift, 0][:n], [[0, 0], [2, 0], [0, 1]]
    kind, arguments, weight = draw(
        st.sampled_from(
            [
                (Box, [[[shift, shift + 2], *last]], f"{y}^({a})*(2 - {y})^({b}){side}"),
                (Box, [[[-2, 2], *last]], f"abs({y})^({a}){side}"),
                (Box, [[[shift, "inf"], *last]], f"{y}^({a})*exp(-2*x1){side}"),
                (Box, [[["-inf", shift], *last]], f"(-{y})^({a})*exp(-x1^2){side}"),
                (Box, [[["-inf", "inf"]] * n], f"exp(-{y}^2 - (x{n} - {c}*x1)^2/3)"),
                (Ball, [center, 2], f"(4 - ({radius}))^({a})*({radius})^({(b + 1) / 2})"),
                (partial(Ball, inner_radius=1), [center, 2], f"(4 - ({radius}))^({a})"),
                (Simplex, [corners], f"x1^({a})*x2^({b})*(2 - x1 - 2*x2)^({c})"),
            ]
        )
    )
    measure = kind(*arguments, density=f"{weight}*{factor}", normalize=draw(st.booleans()))
    if draw(st.integers(0, 3)) == 0:
        measure = Mixture([measure, Samples([draw(vectors(measure.n))])], [1, "1/3"])
    region = draw(st.sampled_from(["ambient", "support"])) if measure.n == 1 else "ambient"
    return Problem(measure, draw(local_mollifiers()), region), vectors(measure.n)


@st.composite
def spherical(draw):
    n, options = draw(st.integers(2, 4)), {}
    if draw(st.booleans()):
        axis = draw(st.one_of(directions(n), vectors(n).filter(any)))
        options["cap"] = {"axis": axis, "min_cosine": draw(fractions(-4, 4, 5))}
    if n < 4 and draw(st.booleans()):
        part = st.fixed_dictionaries(
            {
                "mean": vectors(n).filter(any),
                "kappa": st.integers(0, 5),
                "weight": st.integers(1, 3),
            }
        )
        options["von_mises_fisher"] = draw(st.lists(part, min_size=1, max_size=2))
    else:
        options |= draw(densities(n))
    return Problem(Sphere(n, **options), draw(spherical_mollifiers())), directions(n)


@st.composite
def products(draw):
    torus = draw(st.booleans())
    measure = Product(
        [Sphere(2), Sphere(2) if torus else Box([[0, 2]])], **draw(densities(3 + torus))
    )
    mollifier = ProductMollifier(
        [
            draw(spherical_mollifiers()),
            draw(spherical_mollifiers() if torus else local_mollifiers()),
        ]
    )
    points = st.tuples(directions(2), directions(2) if torus else vectors(1))
    return Problem(measure, mollifier), points.map(lambda pair: pair[0] + pair[1])


@st.composite
def data(draw):
    rows = np.random.default_rng(draw(st.integers(0, 99))).integers(-40, 40, (40, 2)).tolist()
    rows = [[Fraction(x, 20) for x in row] for row in rows]
    kind = draw(st.sampled_from(["plane", "curve", "sphere"]))
    if kind == "plane":
        return Problem(Samples(rows, weights=range(1, 41)), draw(local_mollifiers())), vectors(2)
    if kind == "curve":
        measure = Samples([[t, t * t, t**3] for t, _ in rows], ideal=["y - x^2", "z - x*y"])
        return Problem(measure), vectors(1).map(lambda t: (t[0], t[0] ** 2, t[0] ** 3))
    return Problem(
        Samples([[80 * a, 40 * b] for a, b in rows], sphere=True), draw(spherical_mollifiers())
    ), directions(3)


@st.composite
def cases(draw, families=None):
    """A problem, a degree and two points."""
    problem, points = draw(
        st.one_of(euclidean(), weighted(), spherical(), products(), data())
        if families is None
        else families
    )
    return (
        problem,
        draw(st.integers(0, 7 if problem.measure.n == 1 else 3)),
        draw(points),
        draw(points),
    )
