"""What a Python user meets: values, shapes, SymPy objects, warnings and global state."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import mcd_exact
from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Bump,
    CustomMollifier,
    InputError,
    Kernel,
    McdWarning,
    NotExactError,
    PolynomialMollifier,
    Samples,
    SingularError,
    Sphere,
    Union,
    Zonal,
    example,
)
from mcd_exact.value import proved

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

x1, x2, x3 = sympy.symbols("x1:4")
LEGENDRE = Box([[-1, 1]])


@given(st.fractions().filter(bool), st.integers(-400, 400), st.integers(1, 60), st.fractions(0, 1))
def test_printing_keeps_the_promise(number, exponent, digits, share):
    middle = number * Fraction(10) ** exponent
    value = proved(middle, abs(middle) * share / (2 * 10**digits), digits, "")
    printed, radius = (Fraction(value.as_json()[key]) for key in ("value", "radius"))
    assert value.certified and radius * 10**digits <= abs(printed)
    assert printed - radius <= value.lower and value.upper <= printed + radius


@pytest.mark.parametrize(
    "number", ["9.9999999999", "0.99999999999", "0.0000099999999", "99999999.99"]
)
def test_printing_across_a_power_of_ten(number):
    printed = proved(Fraction(number), Fraction(0), 3, "").as_json()
    assert (
        abs(Fraction(printed["value"]) - Fraction(number))
        <= Fraction(printed["radius"])
        < Fraction(number) / 1000
    )


def test_a_value_converts_and_displays():
    value = Kernel(Ball([0, 0], 1), 0)((0, 0), digits=40)
    assert float(value) == 1 / np.pi and f"{value:.3f}" == "0.318"
    with mpmath.workdps(45):
        assert abs(mpmath.mpf(value) * mpmath.pi - 1) < 1e-40
    assert "0.31830988" in value._repr_latex_() and value.exact is None
    assert 0.3 < value < Fraction(1, 3) and not value < value


def test_exact_values_carry_pi():
    kernel = example("annulus-polynomial").kernel(0, engine="exact")
    assert (
        kernel((0, 0)).exact
        == 4 / (3 * sympy.pi)
        == sympy.sympify(kernel((0, 0)).as_json()["exact"])
    )
    assert kernel.norm_squared().exact == 45 / sympy.pi
    assert kernel.density((0, 0)).exact == sympy.Rational(135, 4)
    assert kernel.christoffel((0, 0)).exact == 3 * sympy.pi / 4


@pytest.mark.parametrize(
    ("kernel", "point", "cause"),
    [
        (Kernel(LEGENDRE, 2, Bump("1/4")), 0, "transcendental"),
        (
            Kernel(Union([Ball([0, 0], 1), Box([[2, 3], [0, 1]])]), 1),
            (0, 0),
            "different powers of pi",
        ),
        (Kernel(Sphere(2), 1), (0.6, 0.8), "square root"),
        (Kernel(Box([[0, 1]], density="exp(x)"), 1), 0, "not a polynomial"),
    ],
)
def test_the_exact_engine_says_why_not(kernel, point, cause):
    with pytest.raises(NotExactError, match=cause):
        kernel(point, engine="exact")


def test_text_means_what_was_typed_and_a_float_its_binary_value():
    kernel = Kernel(LEGENDRE, 1, engine="exact")
    assert (
        kernel("0.1").exact
        == kernel(Fraction(1, 10)).exact
        == kernel(sympy.Rational(1, 10)).exact
        == sympy.Rational(103, 200)
    )
    assert kernel(0.1).midpoint == (1 + 3 * Fraction(0.1) ** 2) / 2


@pytest.mark.parametrize("engine", ["arb", "float"])
def test_arrays_in_and_out(engine):
    line, plane = (
        Kernel(LEGENDRE, 2, Bump(1), engine=engine),
        Kernel(Box([[0, 1]] * 2), 2, engine=engine),
    )
    assert (
        line(np.linspace(0, 1, 5)).shape
        == line(np.zeros((5, 1))).shape
        == line.density([0.5] * 5).shape
        == (5,)
    )
    assert plane(np.zeros((3, 4, 2))).shape == (3, 4) and plane([]).shape == (0,)
    assert plane(np.zeros((3, 1, 2)), np.ones((4, 2))).shape == (3, 4)
    assert plane.by_degree(["0,0", "1,1/2"]).shape == (2, 3)
    points = np.random.default_rng(0).random((4, 2))
    assert plane(points).astype(float) == pytest.approx(
        [float(plane(point)) for point in points], rel=1e-13
    )


@pytest.mark.parametrize(
    "point",
    [
        (1, 2, 3),
        1,
        [(1, 2), (3,)],
        (0, float("nan")),
        ("a", 1),
        (1j, 0),
        None,
        (True, 0),
        np.full((2, 2), np.inf),
    ],
)
def test_bad_points(point):
    with pytest.raises(InputError):
        Kernel(Box([[0, 1]] * 2), 1, engine="float")(point)


def test_a_point_on_a_sphere_stands_for_its_direction():
    kernel = example("sphere-zonal").kernel(3)
    with pytest.warns(McdWarning, match="direction") as caught:
        assert kernel((2, 1, 2)).overlaps(kernel("2/3,1/3,2/3"))
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match="no direction"):
        kernel((0, 0, 0))


def test_a_kernel_that_is_exactly_zero_off_the_diagonal():
    assert Kernel(LEGENDRE, 1)("1/3", -1).exact == 0
    with pytest.warns(McdWarning, match="cannot be told from 0"):
        value = Kernel(LEGENDRE, 1, Bump("1/3"))("1/3", -1)
    assert value.contains(0) and not value.certified


def test_the_float_engine_warns_when_it_has_lost_its_digits():
    kernel = Kernel(Union([Box([[0, 1]] * 2), Box([[400, 401]] * 2)]), 12)
    with pytest.warns(McdWarning, match="float64 has lost its digits.*estimated"):
        value = kernel("1/2,1/2", engine="float")
    assert value.correct_digits < 8 and value.contains(kernel("1/2,1/2").midpoint)


def test_moment_matrices():
    assert Kernel(Box([[0, 1]]), 3).moment_matrix() == sympy.Matrix(
        4, 4, lambda i, j: sympy.Rational(1, i + j + 1)
    )
    on_sphere = Kernel(Sphere(3), 2)
    assert x3**2 not in on_sphere.basis() and len(on_sphere.basis()) == on_sphere.dimension == 9
    assert Kernel(Ball([0, 0], 1), 1).moment_matrix() == sympy.diag(4, 1, 1) * sympy.pi / 4
    assert Kernel(LEGENDRE, 2).basis("orthogonal") == [1, x1, x1**2 - sympy.Rational(1, 3)]


@pytest.mark.parametrize(("density", "tolerance"), [(1 + x1 / 2, 0), (sympy.exp(x1), 1e-25)])
def test_the_polynomials_are_orthonormal_and_the_representer_represents(density, tolerance):
    def integral(p):
        return sympy.integrate(
            sympy.expand(sympy.nsimplify(p, rational=True) * density), (x1, -1, 1)
        )

    kernel = Kernel(Box([[-1, 1]], density=density), 2, BoxMollifier("1/2"))
    q, representer = kernel.orthonormal_polynomials(), kernel.representer("1/4")
    errors = [integral(q[i] * q[j]) - int(i == j) for i, j in ((0, 0), (2, 2), (1, 2))]
    errors.append(integral(representer * x1**2) - sympy.Rational(7, 48))
    assert all(abs(sympy.N(error, 5, maxn=500)) <= tolerance for error in errors)


def test_a_custom_mollifier_on_a_variety():
    curve = Samples([[t, t * t] for t in range(-4, 5)], ideal="y - x^2")

    def two_points(z, exponents):
        return sum((z[0] + h) ** (exponents[0] + 2 * exponents[1]) for h in (-1, 1)) / 2

    classical, mollified = (
        Kernel(curve, 2, engine="exact"),
        Kernel(curve, 2, CustomMollifier(two_points, "pi")),
    )
    ends = np.array([[1, 1], [3, 9]])
    expected = sum(value.exact for value in classical(ends[:, None], ends).flat) / 4
    for engine in ("arb", "mpmath", "float", "exact"):
        assert mollified((2, 4), engine=engine).contains(expected)
    assert mollified.density((2, 4), engine="exact").exact == sympy.pi / expected


@pytest.mark.parametrize(
    ("degree", "k"), [(0, 0), (1, 1), (8, 16), (27, 81), (64, 256), (125, 625), (30, 93)]
)
def test_the_default_k_is_right_at_the_cubes(degree, k):
    assert Kernel(Sphere(3), degree, Zonal()).mollifier == Zonal(k)


def test_problems_are_immutable_and_equal_by_content():
    assert Box([[0, "0.5"]]) == Box([(0, Fraction(1, 2))]) != Box([[0, 1]])
    assert len({PolynomialMollifier(1, 2), PolynomialMollifier("1", 2.0), Bump(1)}) == 2
    with pytest.raises(AttributeError):
        Bump(1).epsilon = 2


def test_global_precision_is_left_alone_even_on_an_error(monkeypatch):
    expected = example("interval-exponential").kernel(6)(0, digits=40)
    monkeypatch.setattr(flint.ctx, "prec", 17)
    monkeypatch.setattr(mpmath.mp, "prec", 19)
    for engine in ("arb", "mpmath"):
        assert (
            example("interval-exponential")
            .kernel(6)(0, digits=40, engine=engine)
            .overlaps(expected)
        )
    with pytest.raises(SingularError):
        Kernel(Samples([[t, t] for t in range(9)]), 1)((0, 0))
    assert (flint.ctx.prec, mpmath.mp.prec) == (17, 19)


def test_threads_at_different_precisions():
    kernel, before = example("square-bump").kernel(4), flint.ctx.prec
    truth = example("square-bump").kernel(4)("0.1,0.2", digits=150)
    jobs = [(engine, digits) for digits in (10, 100, 25, 60) for engine in ("arb", "mpmath")] * 2
    with ThreadPoolExecutor(8) as threads:
        values = list(
            threads.map(lambda job: kernel("0.1,0.2", engine=job[0], digits=job[1]), jobs)
        )
    assert all(
        value.overlaps(truth) and value.correct_digits == digits
        for value, (_, digits) in zip(values, jobs)
    )
    assert flint.ctx.prec == before


def test_the_public_names():
    assert set(mcd_exact.__all__) <= set(dir(mcd_exact))
    assert all(getattr(mcd_exact, name).__doc__ for name in mcd_exact.__all__)
    assert not hasattr(mcd_exact, "nonsense")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "mcd_exact", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "eval" in done.stdout and "typer" in done.stderr
    assert not [name for name in ("sympy", "scipy", "matplotlib", "numpy") if name in done.stderr]
