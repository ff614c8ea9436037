"""Properties of the kernel on random problems."""

import pickle
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from strategies import (
    cases,
    data,
    directions,
    euclidean,
    fractions,
    local_mollifiers,
    products,
    shapes,
    spherical,
    spherical_mollifiers,
    vectors,
    weighted,
)

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Kernel,
    NotExactError,
    Problem,
    Simplex,
    Sphere,
    parse_problem,
)
from mcd_exact.engines import ArbEngine, Request
from mcd_exact.engines.routes.choice import Arnoldi, MatrixFree, Orthogonal
from mcd_exact.engines.routes.dense import Dense

pytestmark = pytest.mark.filterwarnings(
    "ignore::mcd_exact.DensityWarning",
    "ignore:the kernel cannot be told",
    "ignore:float64 has lost",
)
FAMILIES = pytest.mark.parametrize("family", [euclidean, weighted, spherical, products, data])


@FAMILIES
@given(st.data())
def test_the_four_engines_agree(family, draws):
    problem, degree, x, _ = draws.draw(cases(family()))
    kernel = problem.kernel(degree, digits=20)
    (certified,) = kernel.evaluate([x])
    assert certified.kernel.certified
    for engine in ("mpmath", "float", "exact"):
        with suppress(NotExactError):
            (other,) = kernel.evaluate([x], engine=engine)
            assert other.kernel.overlaps(certified.kernel), engine
            assert other.density is certified.density is None or other.density.overlaps(
                certified.density
            ), engine


@pytest.mark.parametrize("family", [euclidean, weighted, spherical, products, data])
@given(st.data())
def test_the_fast_routes_agree_with_the_general_one(family, draws):
    problem, degree, x, y = draws.draw(cases(family()))
    kernel, support = (
        problem.kernel(degree),
        problem.measure.support if problem.region == "support" else None,
    )
    left, right = (kernel.mollifier.functional(problem.measure.variety, z, support) for z in (x, y))
    requests = [
        Request(left, left, degree),
        Request(left, right, degree),
        Request(right, right, degree // 2),
    ]
    general = ArbEngine(problem.measure, degree, [Dense]).values(requests, 25)
    for route in (Orthogonal, MatrixFree, Arnoldi):
        with mock.patch.object(route, "cost", staticmethod(lambda work: 0)):
            fast = ArbEngine(problem.measure, degree, [route, Dense]).values(requests, 25)
        assert all(a.overlaps(b) for a, b in zip(fast, general)), route


@given(cases())
def test_symmetry_and_cauchy_schwarz(case):
    problem, degree, x, y = case
    (xx, xy), (yx, yy) = problem.kernel(degree)(np.array([[x], [y]]), np.array([x, y]))
    assert xy.overlaps(yx)
    assert max(xy.lower, -xy.upper, 0) ** 2 <= xx.upper * yy.upper


@given(cases())
def test_monotone_in_the_degree_and_one_call_gives_every_degree(case):
    problem, degree, x, _ = case
    fixed = Problem(problem.measure, problem.kernel(degree).mollifier, problem.region)
    values = fixed.kernel(degree).by_degree([x])[0]
    assert all(low.lower <= high.upper for low, high in pairwise(values))
    assert (
        problem.kernel(degree)
        .by_degree([x])[0, degree // 2]
        .overlaps(problem.kernel(degree // 2)([x])[0])
    )


def moved(arguments, motion):
    if "bounds" in arguments:
        return {"bounds": np.transpose([motion(corner) for corner in zip(*arguments["bounds"])])}
    if "vertices" in arguments:
        return {"vertices": list(map(motion, arguments["vertices"]))}
    return arguments | {"center": motion(arguments["center"])}


@given(
    shapes(2),
    local_mollifiers(),
    vectors(2),
    st.integers(-(10**9), 10**9),
    st.sampled_from(["arb", "float"]),
)
@example(
    (Box, {"bounds": [[0, 1], [0, 1]]}), BoxMollifier("0.1"), (Fraction(1, 3), 0), 10**9, "float"
)
def test_invariance_under_translation(shape, mollifier, x, shift, engine):
    (kind, arguments), by = shape, (shift + Fraction(1, 3), Fraction(-shift, 7))
    here = Kernel(kind(**arguments, density="4 + x1"), 3, mollifier)
    there = kind(**moved(arguments, lambda z: np.add(z, by)), density=f"4 + x1 - ({by[0]})")
    value = Kernel(there, 3, mollifier)(np.add(x, by), engine=engine)
    assert value.overlaps(here(x))


@given(
    shapes(2).filter(lambda shape: shape[0] in (Ball, Simplex)),
    local_mollifiers(),
    vectors(2),
    directions(2),
)
def test_invariance_under_rotation_in_the_plane(shape, mollifier, x, turn):
    (kind, arguments), (c, s) = shape, (0, 1) if isinstance(mollifier, BoxMollifier) else turn

    def rotate(z):
        return c * z[0] - s * z[1], s * z[0] + c * z[1]

    here = Kernel(kind(**arguments, density="5 + x1"), 3, mollifier)
    there = Kernel(kind(**moved(arguments, rotate), density=f"5 + {c}*x1 + {s}*x2"), 3, mollifier)
    assert there(rotate(x)).overlaps(here(x))


@given(spherical_mollifiers(), directions(3), directions(3), directions(3), fractions(-5, 3, 5))
def test_invariance_under_rotation_of_the_sphere(mollifier, x, first, second, cosine):
    def rotate(z):  # two reflections
        for normal in (first, second):
            z = np.subtract(z, 2 * np.dot(z, normal) * np.array(normal))
        return z

    def kernel(motion):
        mixture = [{"mean": motion((1, 0, 0)), "kappa": 2}]
        return Kernel(
            Sphere(
                3, von_mises_fisher=mixture, cap={"axis": motion((0, 0, 1)), "min_cosine": cosine}
            ),
            3,
            mollifier,
            digits=20,
        )

    assert kernel(rotate)(rotate(x)).overlaps(kernel(tuple)(x))


@given(cases())
@settings(max_examples=40)
def test_problems_and_results_survive_pickling_and_toml(case):
    problem, degree, x, _ = case
    results = problem.kernel(degree).evaluate([x])
    assert pickle.loads(pickle.dumps((problem, results))) == (problem, results)
    assert parse_problem(problem.to_toml()).kernel(degree)([x])[0].overlaps(results[0].kernel)
    assert pickle.loads(pickle.dumps(problem.kernel(degree))).evaluate([x]) == results
