"""Each closed form against mpmath's quadrature of its definition, and against the engines."""

import itertools
import re
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mcd_exact import (
    Box,
    BoxMollifier,
    Bump,
    InputError,
    Kernel,
    PolynomialMollifier,
    Sphere,
    Zonal,
    derive,
)
from mcd_exact.arithmetic import RATIONALS, balls
from mcd_exact.closed_forms import CATALOGUE

n, k, l, t = sympy.symbols("n k l t")
DIMENSIONS, POWERS = st.integers(2, 7), st.integers(0, 12)


def mean(function, size):
    f = sympy.lambdify(t, function, "mpmath")

    def integral(own):
        return mpmath.quad(
            lambda a: own(mpmath.cos(a)) * mpmath.sin(a) ** (size - 2), [0, 1, 2, mpmath.pi]
        )

    return float(integral(f) / integral(lambda _: 1))


def gegenbauer(degree, size):
    own = (
        sympy.gegenbauer(degree, sympy.Rational(size - 2, 2), t)
        if size > 2
        else sympy.chebyshevt(degree, t)
    )
    return own / own.subs(t, 1)


def definitions(g, size, degree):
    """Each quantity's integrand, and the one that it is divided by."""
    first, second, s = g.diff(t), g.diff(t, 2), 1 - t**2
    a, b = s**2 * second**2, (size - 1) * s * first**2
    return {
        "R_k": ((1 - t) * g**2, g**2),
        "R_1": (s * first**2, g**2),
        "A_k": (a, g**2),
        "B_k": (b, g**2),
        "R_2_printed": (a + b, g**2),
        "R_2": ((s * second - t * first) ** 2 + (size - 2) * t**2 * first**2, g**2),
        "epsilon_k": (2 * (1 - t) * g, g),
        "zonal_mass": (g, 1),
        "zonal_norm_squared": (g**2, mean(g, size) ** 2),
        "funk_hecke": (g * gegenbauer(degree, size), g),
        "harmonic_dimension": (1, gegenbauer(degree, size) ** 2),
    }


@given(DIMENSIONS, POWERS, st.integers(0, 6))
@example(2, 0, 0)
@example(3, 0, 1)
@example(5, 0, 0)
@example(2, 1, 3)
@settings(max_examples=15)
def test_against_quadrature(size, power, degree):
    at = {n: size, k: power, l: degree}
    for name, (above, below) in definitions(((1 + t) / 2) ** power, size, degree).items():
        value, general = derive(name, n=size, k=power, l=degree).expression, derive(name)
        assert float(value) == pytest.approx(
            mean(above, size) / mean(below, size), rel=1e-9, abs=1e-12
        ), name
        if all(condition.subs(at) for condition in general.conditions):
            assert general.expression.subs(at) == value, name


@given(DIMENSIONS, st.lists(st.integers(-3, 3), min_size=1, max_size=3), st.integers(0, 4))
@settings(max_examples=8)
def test_a_profile_of_ones_own(size, coefficients, degree):
    g = 10 + sum(c * t ** (i + 1) for i, c in enumerate(coefficients))
    for name, (above, below) in list(definitions(g, size, degree).items())[:-1]:
        value = derive(name, profile=g).expression.subs({n: size, l: degree})
        assert float(value) == pytest.approx(
            mean(above, size) / mean(below, size), rel=1e-9, abs=1e-12
        ), name


def squared_derivative(g, size, order):
    """|grad^s g(t)|^2 by tensor calculus: |grad t|^2 = 1 - t^2, and grad grad t = -t metric.

    A term pairs some indices through the metric, and has grad t in the others.
    """
    terms = {(): g}
    for index in range(order):
        grown = {}
        for pairs, c in terms.items():
            free = set(range(index)) - set(itertools.chain(*pairs))
            for key, part in [(pairs, c.diff(t)), *(((*pairs, (i, index)), -t * c) for i in free)]:
                grown[key] = grown.get(key, 0) + part
        terms = grown
    total = 0
    for indices in itertools.product(range(size - 1), repeat=order):  # grad t is along axis 0
        component = 0
        for pairs, c in terms.items():
            free = set(range(order)) - set(itertools.chain(*pairs))
            if all(indices[i] == indices[j] for i, j in pairs) and not any(
                indices[i] for i in free
            ):
                component += c * sympy.sqrt(1 - t**2) ** len(free)
        total += component**2
    return total


@pytest.mark.parametrize("order", range(6))
@pytest.mark.parametrize("size", [2, 3, 4])
def test_any_sobolev_order(size, order):
    g, at = ((1 + t) / 2) ** 5, {n: size, k: 5}
    assert float(derive("R_s", s=order).expression.subs(at)) == pytest.approx(
        mean(squared_derivative(g, size, order), size) / mean(g**2, size)
    )
    shares = {
        j: (
            derive("harmonic_dimension", n=size, l=j).expression
            * derive("funk_hecke", l=j).expression.subs(at) ** 2
        )
        for j in range(6)
    }
    spectral = sum(share * (j * (j + size - 2)) ** order for j, share in shares.items()) / sum(
        shares.values()
    )
    assert derive("laplace_s", s=order).expression.subs(at) == spectral


@given(DIMENSIONS, POWERS, st.integers(0, 6))
def test_the_engines_use_the_same_numbers_on_the_sphere(size, power, degree):
    kernel, at = (
        Kernel(Sphere(size), degree, Zonal(power), engine="exact"),
        {n: size, k: power, l: degree},
    )
    assert kernel.norm_squared().exact == derive("zonal_norm_squared").expression.subs(at)
    assert str(kernel.mollifier.multipliers(size, degree, RATIONALS)[-1]) == str(
        derive("funk_hecke").expression.subs(at)
    )
    assert kernel.dimension == derive("space_dimension").expression.subs(at)


@given(st.integers(1, 5), st.integers(0, 5), st.sampled_from(["box", "polynomial", "bump"]))
def test_the_euclidean_mollifiers(size, power, kind):
    mollifier = {
        "box": BoxMollifier(1),
        "polynomial": PolynomialMollifier(1, power),
        "bump": Bump(1),
    }[kind]
    kernel, origin = Kernel(Box([[0, 1]] * size), 0, mollifier), (Fraction(0),) * size
    derived = [
        float(derive(f"{kind}_{name}").expression.subs({n: size, k: power}))
        for name in ("norm_squared", "second_moment", "variance")
    ]
    with balls(80) as ctx:
        moments = [
            size * float(own.moments(kernel.measure.variety, origin, 2, ctx).values[-1])
            for own in (mollifier, mollifier.squared())
        ]
    assert derived == pytest.approx([float(kernel.norm_squared()), *moments], rel=1e-12)

    def integral(c, m):
        if kind == "box":
            half = mpmath.sqrt(size) ** -1
            return (
                size**m
                * mpmath.quad(lambda y: y ** (2 * m), [-half, half])
                * (2 * half) ** (size - 1)
            )
        profile = (
            (lambda r: (1 - r * r) ** power)
            if kind == "polynomial"
            else (lambda r: mpmath.exp(-1 / (1 - r * r + 1e-300)))
        )
        area = 2 * mpmath.pi ** (size / 2) / mpmath.gamma(size / 2)
        return area * mpmath.quad(lambda r: profile(r) ** c * r ** (size - 1 + 2 * m), [0, 0.5, 1])

    expected = [
        integral(2, 0) / integral(1, 0) ** 2,
        integral(1, 1) / integral(1, 0),
        integral(2, 1) / integral(2, 0),
    ]
    assert derived == pytest.approx(list(map(float, expected)), rel=1e-9)


@pytest.mark.parametrize(
    "name",
    [
        "R_k",
        "R_2",
        "epsilon_k",
        "zonal_mass",
        "zonal_norm_squared",
        "funk_hecke",
        "polynomial_norm_squared",
    ],
)
@pytest.mark.parametrize("terms", [1, 3])
def test_an_expansion_errs_by_its_remainder(name, terms):
    whole = derive(name)
    series = whole.expansion(terms)
    error = ((whole.expression - series.expression) / series.remainder).subs({n: 4, l: 2})
    with mpmath.workdps(60):
        scaled = [sympy.lambdify(k, error, "mpmath")(mpmath.mpf(size)) for size in (10**4, 10**6)]
    assert scaled[1] != 0 and float(scaled[0]) == pytest.approx(float(scaled[1]), rel=0.01)


def test_a_beta_integral_that_sympy_gets_wrong():
    from mcd_exact.closed_forms.gammas import Beta, cancelled, in_gammas

    value = cancelled(in_gammas(Beta(sympy.Rational(4, 3), sympy.Rational(3, 2))))
    assert float(value) == pytest.approx(
        float(mpmath.quad(lambda x: mpmath.cbrt(x) * mpmath.sqrt(1 - x), [0, 1]))
    )


@pytest.mark.parametrize("name", sorted(set(CATALOGUE) - {"harmonic_tail"}))  # that one is a sum
def test_every_derivation_shows_its_steps(run, name):
    order = " --s 3" * name.endswith("_s")
    document = run(f"derive {name}{order} --steps --json").json
    assert (
        sympy.sympify(document["expression"]).free_symbols <= {n, k, l}
        and len(document["steps"]) >= 2
    )
    assert "Holds for: n >= " in run(f"derive {name}{order} --steps").out
    assert r"\int" in run(f"derive {name}{order} --steps --latex").out
    assert r"\int" in derive(name, s=3 if order else None)._repr_markdown_()


@pytest.mark.parametrize(
    "profile", ["exp(t)", "1/t", "(1 + t)^(1/2)", "0", "t", "x", "__import__('os')", "(2 + t)^k"]
)
def test_profiles_that_cannot_serve(profile):
    with pytest.raises(InputError):
        derive("funk_hecke", profile=profile)


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_steps_are_short_and_in_the_papers_notation(run, name):
    steps = run(f"derive {name}{' --s 3' * name.endswith('_s')} --steps").out.split("Uses:")[0]
    body = steps.splitlines()[1:]
    assert max(map(len, body)) <= 88
    assert not re.search(r"Integral|meijerg|FallingFactorial|Derivative|\*|_\w\w", "".join(body))


@pytest.mark.parametrize(
    ("name", "profile", "condition"),
    [
        ("funk_hecke", "t*((1+t)/2)^k", "k != 0"),
        ("R_k", "k*(1 + t)", "k != 0"),  # it cancels from the result
        ("epsilon_k", "k - 2 + t", "k != 2"),
        ("zonal_mass", "1 + t/k", "k != 0"),
    ],
)
def test_a_divisor_that_can_vanish_is_a_condition(name, profile, condition):
    assert condition in derive(name, l=1, profile=profile).holds_for


@pytest.mark.parametrize(
    ("profile", "negative"),
    [
        ("1 + 2*t", True),
        ("t*((1+t)/2)^k", True),
        ("(t - 1/3)^2 - 1e-9", True),
        ("(t - 1/3)^2", False),
    ],
)
def test_a_negative_profile_is_pointed_out(profile, negative):
    assert ("Note: the profile is negative" in derive("R_k", profile=profile).text()) == negative


def test_a_special_function_comes_with_its_value(run):
    mass, squared = (
        mpmath.quad(lambda y, c=c: mpmath.exp(-c / (1 - y * y)), [-1, 0, 1]) for c in (1, 2)
    )
    decimal = run("derive bump_norm_squared --n 1 --json").json["decimal"]
    assert float(decimal) == pytest.approx(float(squared / mass**2), rel=1e-13)
    assert f"{decimal} at n = 1" in run("derive bump_norm_squared").out


@pytest.mark.parametrize("profile", ["1/(1 + t)^k", "1 + (1 + t)^3/(1 + t)^k"])
def test_a_profile_whose_exponent_falls_with_k_is_refused(profile):
    """Its integrals diverge for large k, where R_k would come out negative."""
    with pytest.raises(InputError, match="not a polynomial in t"):
        derive("R_k", profile=profile)
