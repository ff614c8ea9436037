"""Families of weights, typed out or frozen, and estimates for the weights that are in none."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

from mcd_exact import (
    Box,
    BoxMollifier,
    InputError,
    Kernel,
    McdWarning,
    Mixture,
    Problem,
    Product,
    Samples,
    SingularError,
    gauss,
    load_pickle,
    parse_problem,
)
from mcd_exact.arithmetic import balls
from mcd_exact.measures.distributions import as_measure
from mcd_exact.measures.distributions.continuous import CONTINUOUS
from mcd_exact.recovery.truth import true_values

mp = mpmath.MPContext()
mp.dps = 40
LINE, HALF, UNIT = ["-inf", "inf"], [0, "inf"], [0, 1]


def close(value, reference, digits=19):
    return value.certified and abs(mp.mpf(value) / mp.mpf(reference) - 1) < 10**-digits


def holds(estimate, truth, digits):
    """Whether it is called an estimate, has these digits, and its radius reaches the truth."""
    is_narrow = estimate.radius * 10**digits < abs(truth.midpoint)
    return estimate.status == "estimate" and is_narrow and estimate.overlaps(truth)


def hidden(frozen):
    """The same distribution, from a user's class with the same name."""
    family = frozen.dist
    subclass = type("Hidden", (type(family),), {})
    return subclass(a=family.a, b=family.b, name=family.name)(*frozen.args, **frozen.kwds)


@pytest.mark.parametrize(
    ("measure", "nodes", "weights"),
    [
        (
            lambda: Box(UNIT, density="-log(x)"),
            "0.063890793087325404996 0.36899706371561876555 0.76688030393894145542",
            "0.51340455223236332513 0.39198004120148755481 0.094615406566149120064",
        ),
        (
            lambda: Box(HALF, density="x/(exp(x) - 1)"),
            "0.57302508494253235093 2.9339286904492613164 7.4297622646685146358",
            "1.0770485983767861187 0.54101559641873745714 0.026869872052702860637",
        ),
        (
            lambda: Box(HALF, density="exp(-x^3/3)"),
            "0.21970983061645532627 0.95391787493137473886 1.8513338952761058204",
            "0.53476747578427184256 0.63838757434500436187 0.11474426672479288277",
        ),
        (
            lambda: stats.lognorm(0.5),
            "0.73585704365044040179 1.8682459574322224065 4.7432350992346887579",
            "0.66516550935599593096 0.32852888621727560557 0.0063056044267284634651",
        ),
    ],
)
def test_reference_rules(measure, nodes, weights):
    rule = gauss(measure(), 3)
    assert all(map(close, rule.nodes + rule.weights, f"{nodes} {weights}".split()))


@pytest.mark.parametrize(
    ("side", "density", "mass"),
    [
        (HALF, "x*exp(-x)/(1 - exp(-x))", mp.zeta(2)),
        (HALF, "(x/(exp(x) - 1))^2", 2 * (mp.zeta(2) - mp.zeta(3))),
        (HALF, "x^4*exp(x)/(1 - exp(x))^2", 4 * mp.pi**4 / 15),
        ([1, "inf"], "(x - 1)/(exp(2*pi*(x - 1)) - 1)", mp.mpf(1) / 24),
        (HALF, "2*x/(exp(x) - exp(-x))", mp.pi**2 / 4),
        (HALF, "1/(exp(x) + 1)", mp.log(2)),
        (HALF, "1/(1 + exp((x - 3)/2))", 2 * mp.log(1 + mp.exp(1.5))),
        (HALF, "1/(exp(x - 1) + 1)^2", mp.log(1 + mp.e) - mp.e / (1 + mp.e)),
        (LINE, "exp(2 - x)/(1 + exp(2 - x))^2", 1),
        (LINE, "(x - 2)^2*exp(-(x - 3)^4)", (mp.gamma(0.75) + mp.gamma(0.25)) / 2),
        (LINE, "sqrt(abs(x))*exp(-abs(x)^1.5)", mp.mpf(4) / 3),
        (["-inf", 2], "2^(-(2 - x)*sqrt(2 - x))*sqrt(2 - x)", 2 / (3 * mp.log(2))),
        (HALF, "x^(-log(x))", mp.sqrt(mp.pi) * mp.exp(0.25)),
        ([2, "inf"], "exp(-(log((x - 2)/3) - 1)^2)", 3 * mp.sqrt(mp.pi) * mp.exp(1.25)),
        (UNIT, "log(1/x)^2/sqrt(x)", 16),
        ([-1, 1], "sqrt(log(2/(1 - x)))", mp.sqrt(mp.pi)),
        ([0, "1/2"], "-log(x)", (1 + mp.log(2)) / 2),
        (UNIT, "abs(log(x))/sqrt(1 - x)", 4 - 4 * mp.log(2)),
        (LINE, "1/(x^2 + 2*x + 5)", mp.pi / 2),
        (HALF, "exp(-(exp(1e-80) - 1)*x^3)*x^2", 1 / (3 * mp.expm1(mp.mpf("1e-80")))),
    ],
)
def test_spellings(side, density, mass):
    assert close(1 / Kernel(Box(side, density=density), 0)(0), mass, 29)


@pytest.mark.parametrize(
    ("side", "density"),
    [
        (HALF, "exp(-x^3 - 1e-90*x^2)"),
        ([1, "inf"], "exp(-x^3)"),
        (["1e-90", "inf"], "sqrt(x)/(exp(x) - 1)"),
        (HALF, "x/(exp(x) - 1 + 1e-90*x)"),
        (HALF, "exp(-x)/(1 + exp(-x^2))"),
        (HALF, "exp(-abs(log(x))^3)"),
        (HALF, "exp(-log(x)^2 - 1e-90*x)"),
        (HALF, "exp(-x^3)/(1 + x)"),
        ([0, "1/2"], "sqrt(-log(x))"),
        ([0, 2], "abs(log(x))"),
    ],
)
def test_a_weight_that_only_resembles_a_family_is_not_certified(side, density):
    assert Box(side, density=density).survey.obstacle


def test_a_fugacity_just_below_one_is_not_einsteins():
    kernel = Kernel(Box(HALF, density="1/(exp(x + 1e-30) - 1)"), 0)
    assert close(1 / kernel(0), -mp.log(-mp.expm1(mp.mpf("-1e-30"))))


SHAPES = {
    "beta": (0.5, 2.25),
    "triang": (0.3,),
    "trapezoid": (0.2, 0.7),
    "loguniform": (0.5, 3),
    "reciprocal": (0.5, 3),
    "truncnorm": (-1, math.inf),
    "erlang": (3,),
    "gengamma": (2.5, 1.3),
    "f": (3, 9.5),
    "betaprime": (2, 5.5),
    "genpareto": (0.1,),
    "burr": (4.5, 2),
    "burr12": (2.5, 2),
}


@pytest.mark.parametrize("name", sorted(CONTINUOUS))
def test_the_table_has_scipys_densities(name):
    family = getattr(stats, name)
    frozen = family(*SHAPES.get(name, (3.7,) * family.numargs), loc=-1.5, scale=0.3)
    measure = as_measure(frozen)
    assert not measure.survey.obstacle
    assert np.array(measure.ends(), float) == pytest.approx(frozen.support())
    with balls(64) as ctx:
        for x in frozen.ppf([0.1, 0.45, 0.9]).tolist():
            density = measure.density([ctx.number(Fraction(x))], ctx) * measure.normalization(ctx)
            assert float(density) == pytest.approx(frozen.pdf(x), rel=1e-9)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.poisson(2.3, loc=-4),
        stats.binom(7, 0.3),
        stats.bernoulli(0.25),
        stats.geom(0.6),
        stats.nbinom(2.5, 0.7),
        stats.randint(-2, 4),
        stats.betabinom(6, 0.5, 0.5),
        stats.hypergeom(10, 5, 5),
        stats.hypergeom(12, 9, 7),
        stats.nhypergeom(12, 4, 3),
        stats.rv_discrete(values=([1, 2, 7], [0.25, 0.25, 0.5]))(loc=1),
    ],
)
def test_discrete_laws_against_their_points(frozen):
    points = np.arange(-5, 90)
    points = points[frozen.pmf(points) > 0]
    degree = min(len(points) - 1, 5)
    expected = float(Kernel(Samples(points, weights=frozen.pmf(points)), degree)("1/3"))
    for engine in ("arb", "exact", "mpmath", "float"):
        assert float(Kernel(frozen, degree)("1/3", engine=engine)) == pytest.approx(expected)
    if len(points) < 10:
        rule = gauss(frozen, len(points), digits=10)
        assert list(map(float, rule.weights)) == pytest.approx(frozen.pmf(points))
        assert as_measure(frozen).ends() == (points[0], points[-1])
        with pytest.raises(SingularError, match=f"degree {len(points) - 1} or less"):
            Kernel(frozen, len(points))


@pytest.mark.parametrize(
    ("edges", "density", "shares"),
    [([0, 1, 2, 3], None, [3, 7]), ([0, 1, 2, 5], False, [3, 7]), ([0, 1, 2, 5], True, [3, 21])],
)
def test_a_histogram_is_a_mixture_of_its_bins_with_no_share_rounded(edges, density, shares):
    histogram = stats.rv_histogram(([3, 0, 7], edges), density=density)(loc=1, scale=2)
    bins = [stats.uniform(1, 2), stats.uniform(5, 2 * (edges[-1] - 2))]
    mixture = Mixture(bins, [Fraction(share, sum(shares)) for share in shares])
    assert Kernel(histogram, 4)(2, engine="exact") == Kernel(mixture, 4)(2, engine="exact")


@pytest.mark.parametrize(
    ("covariance", "squared_distance"),
    [
        (stats.Covariance.from_precision([[2, 1], [1, 3]]), 7),
        (stats.Covariance.from_cholesky([[0.1, 0], [0, 3]]), Fraction(0.1) ** -2 + Fraction(1, 9)),
        (
            stats.Covariance.from_eigendecomposition(([1.0, 1.0], [[0.6, -0.8], [0.8, 0.6]])),
            2 / (Fraction(0.6) ** 2 + Fraction(0.8) ** 2),
        ),
        (stats.Covariance.from_diagonal([2, 3]), Fraction(5, 6)),
    ],
)
def test_a_covariance_object_is_taken_as_it_was_made(covariance, squared_distance):
    kernel = Kernel(stats.multivariate_normal([0, 0], covariance), 1)
    assert kernel([1, 1], engine="exact").exact == 1 + squared_distance


def test_an_exponent_beyond_the_limit_gets_an_estimate():
    """SciPy fits such a t to normal samples."""
    same_variance = Kernel(Box(LINE, density="exp(-x^2*(1/2 - 1e-9))", normalize=True), 1)
    assert holds(Kernel(stats.t(10**9), 1)(1, digits=10), same_variance(1), 9)


def test_the_multivariate_normal():
    """At degree 1 the kernel is 1 plus the square of Mahalanobis' distance."""
    mean, covariance = np.array([1, -2, 0.3]), np.array([[2, 0.3, 0.1], [0.3, 1, 0], [0.1, 0, 0.7]])
    value = Kernel(stats.multivariate_normal(mean, covariance), 1)([0, 0, 0], engine="exact")
    assert float(value) == pytest.approx(1 + mean @ np.linalg.solve(covariance, mean), rel=1e-14)


def test_a_products_polynomial_is_searched_for_negative_values_in_the_tails():
    with pytest.raises(InputError, match="negative on the support"):
        Product([stats.norm(), stats.expon()], density="1 + x1^3/1000")
    assert Product([stats.norm(), stats.expon()], density="(x1 - x2)^2 + x2^3").n == 2


def test_a_product_of_distributions_is_the_density_written_out():
    product = Product([stats.norm(), stats.uniform(0, 2)])
    written = Box([LINE, [0, 2]], density="exp(-x^2/2)", normalize=True)
    kernels = [Kernel(m, 3, BoxMollifier(half_width=1), "support") for m in (product, written)]
    first, second = (kernel("1,1/2", engine="exact").exact for kernel in kernels)
    assert first == second
    assert kernels[0]("1,1/2").route == "orthogonal"
    (truth,) = true_values(product, [(Fraction(0), Fraction(1))], 10)
    assert float(truth) == pytest.approx(stats.norm.pdf(0) / 2)
    assert parse_problem(Problem(product).to_toml()).measure == product


def test_a_product_with_a_discrete_factor():
    product = Product([stats.binom(2, 0.5), stats.randint(0, 3)])
    grid = Samples([[i, j] for i in (0, 1, 1, 2) for j in range(3)])
    assert Kernel(product, 2)("1/2,3").overlaps(Kernel(grid, 2)("1/2,3"))
    with pytest.raises(SingularError, match="degree 2 or less"):
        Kernel(product, 3)


@pytest.mark.parametrize(
    ("measure", "degree"),
    [
        (lambda: stats.t(5), 2),
        (lambda: stats.t(4), 1),
        (lambda: stats.cauchy(), 0),
        (lambda: stats.f(3, 9), 2),
        (lambda: Box(LINE, density="1/(1 + x^2)^3"), 2),
        (lambda: Box(LINE, density="(1 + x^2)/(2 + x^2)^3"), 1),
        (lambda: Mixture([stats.norm(), stats.pareto(2.5)]), 1),
        (lambda: Product([stats.norm(), stats.t(3)]), 1),
        (lambda: Box(LINE, density="1/(1 + x^2 + x^6)"), 2),
        (lambda: hidden(stats.t(4)), 1),
        (lambda: stats.zipf(4), 1),
    ],
)
def test_heavy_tails_name_the_highest_degree_and_it_works(measure, degree):
    measure = as_measure(measure())
    with pytest.raises(InputError, match=f"use degree {degree} or less"):
        Kernel(measure, degree + 1)(1 if measure.n == 1 else [1, 1])
    point = [1] * measure.n
    value = Kernel(measure, degree, digits=6)
    assert value(point).overlaps(value(point, engine="float")) and value(point) > 0


def test_students_kernel_is_exact():
    """The moments of t(5) are 5/3 and 25, so the kernel at 0 is 25 / (25 - 25/9)."""
    assert Kernel(stats.t(5), 2)(0, engine="exact").exact == Fraction(9, 8)
    assert str(Kernel(stats.t(3), 1).orthonormal_polynomials()) == "[1, sqrt(3)*x1/3]"


@pytest.mark.parametrize(
    "frozen",
    [
        stats.gamma(0.3, loc=1e9, scale=1e-3),
        stats.trapezoid(0.2, 0.7),
        stats.t(6.5),
        stats.geom(0.001),
    ],
)
def test_estimates_from_floats(frozen):
    x = float(frozen.ppf(0.7))
    with pytest.warns(McdWarning, match="not certified"):
        value = Kernel(hidden(frozen), 3)(x)
    assert holds(value, Kernel(frozen, 3)(x), 9)


def test_an_estimated_rule_covers_what_floats_cannot_reach():
    """Within 1e-16 of 1, this density has a mass of about 1e-5."""
    frozen = stats.beta(2, 0.3)
    with pytest.warns(McdWarning, match="not certified"):
        estimate = gauss(hidden(frozen), 2)
    truth = gauss(frozen, 2)
    pairs = zip(estimate.nodes + estimate.weights, truth.nodes + truth.weights)
    assert not estimate.certified and all(holds(*pair, 1) for pair in pairs)


def test_an_estimated_formula_has_all_its_digits():
    """The moments of exp(-x - 1/x) are 2 K_(k+1)(2), in Bessel's function."""
    m = [2 * mp.besselk(k + 1, 2) for k in range(2)]
    with pytest.warns(McdWarning, match="not certified"):
        rule = gauss(Box(HALF, density="exp(-x - 1/x)"), 1, digits=25)
    for value, reference in zip(rule.nodes + rule.weights, (m[1] / m[0], m[0])):
        assert value.status == "estimate" and value.radius < 1e-25
        assert abs(mp.mpf(value) - reference) <= mp.mpf(float(value.radius)) + 1e-38


def test_a_callable_that_overflows_far_out():
    measure = Box(HALF, density=lambda x: 1 / (1 + math.exp(x)))
    with pytest.warns(McdWarning, match="callable"):
        value = Kernel(measure, 2, digits=8)(1)
    assert holds(value, Kernel(Box(HALF, density="1/(1 + exp(x))"), 2)(1), 8)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Box(HALF, density="1/(exp(x) - 1)"), "infinite mass.*towards 0"),
        (lambda: Box(LINE, density="exp(-x^3)"), "infinite mass"),
        (lambda: Box(HALF, density="exp(1e-80*x^3 - x^2)"), "infinite mass"),
        (lambda: Box(HALF, density="(3 - x)*exp(-x^3)"), "negative"),
        (lambda: Box(HALF, density="sin(x)*exp(-x)"), "negative"),
        (lambda: Box(HALF, density="sqrt(5 - x)*exp(-x^3)"), "undefined"),
        (lambda: Kernel(stats.gamma(-1), 1), "SciPy's range"),
        (lambda: Kernel(stats.gamma, 1), "without its parameters"),
        (lambda: Kernel(stats.dirichlet([1, 2]), 1), "a distribution on a line"),
        (
            lambda: Kernel(stats.multivariate_normal(cov=np.ones((2, 2)), allow_singular=True), 1),
            "singular",
        ),
        (lambda: Product([stats.norm(), stats.norm()], density="exp(x)"), "polynomial"),
        (lambda: Product([stats.poisson(1)], density="1 + x"), "no density"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_pickles(tmp_path):
    distributions = [stats.gumbel_r(0.1), stats.poisson(3), stats.rayleigh()]
    distributions.append(stats.rv_histogram(([1, 3], [0, 1, 2])))
    measures = [*map(as_measure, distributions), Product(distributions), Mixture(distributions)]
    path = tmp_path / "measures.pickle"
    path.write_bytes(pickle.dumps(measures))
    assert load_pickle(path) == measures
    assert measures[0] != as_measure(stats.gumbel_r(np.nextafter(0.1, 1)))
