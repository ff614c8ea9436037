"""Each error that is no rounding, made so large and so sharp that its term cannot be spared."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import mutants
import numpy as np
import pytest
from flint import arb
from search.forcing import DenseInLimbs

from mcd_exact import Box, Kernel, McdWarning, Moments, Point, Samples, Sphere
from mcd_exact.arithmetic import Balls, PrecisionTooLow, balls
from mcd_exact.arithmetic.fixed_matrices import FixedMatrix, sum_of_products
from mcd_exact.engines import arb_engine
from mcd_exact.engines.routes import arnoldi_vectors, dense, float_certificate, orthonormalised
from mcd_exact.engines.routes.arnoldi import Arnoldi, ArnoldiInFloats
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.bulk import Bulk, Enclosures
from mcd_exact.engines.routes.choice import BULK
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.float_certificate import FloatCertificate
from mcd_exact.engines.routes.matrix_free import MatrixFree
from mcd_exact.engines.solvers import arnoldi
from mcd_exact.engines.solvers.cholesky_in_limbs import inverse_cholesky_in_limbs
from mcd_exact.engines.solvers.systems import Factorised, OnGrid
from mcd_exact.measures.classical_weights import pieces
from mcd_exact.measures.densities import ellipses
from mcd_exact.mollifiers import bump
from mcd_exact.mollifiers.base import Whole
from mcd_exact.mollifiers.point import evaluation_at
from mcd_exact.polynomials.orthogonal.gauss import gauss_rule
from mcd_exact.value import from_ball, proved

EXCESS = Fraction(1, 128)
POINTS = [(Fraction(1, 2),), (Fraction(1, 3),)]


class Overweight(Box):
    """The density 1, whose quadratures are too heavy by just the error that they own up to."""

    def sampled(self, degree, ctx):
        honest = super().sampled(degree, ctx)
        excess = honest.values[0] * ctx.number(EXCESS)
        return replace(honest, values=honest.values + excess, error=excess)

    def nodes(self, degree, ctx, origin, bits):
        heavy = super().nodes(degree, ctx, origin, bits).scaled(ctx.number(1 + EXCESS))
        return replace(heavy, error=ctx.number(EXCESS / (1 + EXCESS)))


def legendre_kernel(x, y):
    """Of degree 1 on [-1, 1]."""
    return (1 + 3 * x[0] * y[0]) / 2


def assert_routes_enclose(route, bulk, measure, true):
    functionals = [evaluation_at(measure.variety, x) for x in POINTS]
    with balls(128) as ctx:
        wanted = [(functional, 1) for functional in [*functionals, functionals[0]]]
        first, second, again = route(measure, 1, ctx).solve(wanted, ctx)
        for other, y in [(first, POINTS[0]), (second, POINTS[1]), (again, POINTS[0])]:
            assert from_ball(first.pair(other), 30, "").contains(true(POINTS[0], y))
    if bulk:
        (batch,) = bulk(Work(measure, 1, 30, 2, Point())).enclose(functionals)
        for place, midpoint, radius in zip(*batch):
            x = POINTS[place]
            assert abs(Fraction(midpoint) - true(x, x)) <= radius < 100


def scale_proposals(monkeypatch, factor):
    for owner, method in [(OnGrid, "solve"), (Factorised, "solve"), (Dense, "propose")]:
        honest = getattr(owner, method)
        monkeypatch.setattr(owner, method, lambda *given, solve=honest: solve(*given) * factor)


@pytest.mark.parametrize("factor", [1, 0, -1])
@pytest.mark.parametrize(
    ("route", "bulk"), [(MatrixFree, FloatCertificate), (Arnoldi, ArnoldiInFloats)]
)
def test_a_quadrature_at_the_edge_of_its_bound(monkeypatch, route, bulk, factor):
    scale_proposals(monkeypatch, factor)
    assert_routes_enclose(route, bulk, Overweight([-1, 1]), legendre_kernel)


def test_arnoldis_polynomials_may_be_far_from_orthonormal(monkeypatch):
    def short(*arguments):
        step, block, held = arnoldi.next_block(*arguments)
        return arnoldi.Step(step.mix * 0.8, step.back * 0.8), block, held

    monkeypatch.setattr("mcd_exact.engines.routes.arnoldi.next_block", short)
    scale_proposals(monkeypatch, 0)
    assert_routes_enclose(Arnoldi, ArnoldiInFloats, Box([-1, 1]), legendre_kernel)


def test_so_may_the_dense_factor(monkeypatch):
    honest = dense.inverse_cholesky
    monkeypatch.setattr(dense, "inverse_cholesky", lambda *given: honest(*given) * arb(0.75))
    scale_proposals(monkeypatch, 0)
    assert_routes_enclose(Dense, None, Box([-1, 1]), legendre_kernel)


@pytest.mark.parametrize("factor", [1, 0, -1])
def test_so_may_the_dense_factor_in_limbs(monkeypatch, factor):
    def short(matrix, bits):
        exact = FixedMatrix.proposed(0.85 * np.eye(2), -2)
        return sum_of_products([(exact, inverse_cholesky_in_limbs(matrix, bits))], -9)

    monkeypatch.setattr(orthonormalised, "inverse_cholesky_in_limbs", short)
    scale_proposals(monkeypatch, factor)
    assert_routes_enclose(DenseInLimbs, None, Box([-1, 1]), legendre_kernel)


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("route", [MatrixFree, Arnoldi, Dense, DenseInLimbs])
def test_a_coarse_quadrature_of_an_analytic_density(monkeypatch, route, normalize):
    with mpmath.workdps(60):
        moments = [mpmath.quad(lambda x, k=k: x**k / (2 + x), [-1, 1]) for k in range(3)]
        m0, m1, m2 = (Fraction(str(m / moments[0] if normalize else m)) for m in moments)

    def true(x, y):
        return (m2 - m1 * (x[0] + y[0]) + m0 * x[0] * y[0]) / (m0 * m2 - m1 * m1)

    monkeypatch.setattr(pieces, "typical_size", lambda *_: Fraction(2**128, 10**4))
    measure = Box([-1, 1], density="1/(2 + x)", normalize=normalize)
    assert_routes_enclose(route, None, measure, true)


def test_normalising_adds_the_error_of_the_mass(monkeypatch):
    monkeypatch.setattr(pieces, "typical_size", lambda *_: Fraction(2**128, 10**4))
    with balls(128) as ctx:
        sampled = Box([-1, 1], density="1/(2 + x)", normalize=True).sampled(1, ctx)
        (nodes,) = sampled.grid.nodes(ctx)
        # In the basis of the uniform probability, M is that of twice the normalised density.
        assert all(map(arb.overlaps, sampled.values, 2 / (2 + nodes) / arb(3).log()))


def test_directions_that_were_rounded():
    """The arithmetic asks for few bits and has many, so its own rounding hides nothing."""
    sample = Samples([[1, 1]], sphere=True, angles="radians")
    with balls(600):
        height = arb(1).sin()
        assert sample.integrals(1, Balls(256)).values[3].contains(height)
        assert sample.nodes(1, Balls(20), (Fraction(0),) * 3, 20).offsets[2, 0].contains(height)


def test_the_tail_of_a_bump_that_is_cut_off():
    with mpmath.workdps(40):
        true = mpmath.quad(lambda r: mpmath.exp(-1 / (1 - r * r)), [0.75, 0.9, 0.99, 1])
    with balls(100):
        found = bump._first_integral.__wrapped__(1, Fraction(3, 4), 0, Balls(8))
        assert found.contains(arb(str(true)))


def test_uncertain_moments():
    kernel = Kernel(Moments({0: 1}, uncertainty="1/4"), 0)
    with pytest.warns(McdWarning, match="uncertainty"):
        assert kernel(0).contains(Fraction(4, 3))


def test_printing_and_arithmetic_keep_the_radius():
    with balls(200):
        third = from_ball(arb(1) / 3, 5, "")
        wide = from_ball(arb(1, 0.5), 5, "")
    printed = third.as_json()
    assert abs(Fraction(printed["value"]) - Fraction(1, 3)) <= Fraction(printed["radius"])
    assert Fraction(wide.as_json()["radius"]) >= Fraction(1, 2)
    assert (2 * wide).contains(3)


@pytest.mark.parametrize("bulk", BULK)
@pytest.mark.parametrize("victim", [np.argmin, np.argmax])
def test_a_bulk_route_that_goes_wrong_is_caught_and_overruled(monkeypatch, bulk, victim):
    def spoiled(self, functionals):
        batches = Bulk.enclose(self, functionals)
        midpoints = batches[-1].midpoints
        midpoints[victim(midpoints)] *= 1 + 1e-7
        return batches

    monkeypatch.setattr(arnoldi_vectors, "_BATCH_ENTRIES", 0)
    monkeypatch.setattr(arnoldi_vectors, "_FOLLOWED_ENTRIES", 0)
    monkeypatch.setattr(arnoldi_vectors, "_LEAST_BATCH", 20)
    monkeypatch.setattr(float_certificate, "_BATCH_ENTRIES", 7 * 20)
    monkeypatch.setattr(bulk, "cost", staticmethod(lambda work: 0))
    monkeypatch.setattr(bulk, "enclose", spoiled)
    kernel = Kernel(Box([0, 1], density="1 + x"), 6)
    points = [Fraction(i, 20) for i in range(60)]  # the far ones come in batches of their own
    with pytest.warns(McdWarning, match="different values in float64 and in balls"):
        values = kernel(points, digits=8)
    for value, true in zip(values, kernel(points, engine="exact")):
        assert value.certified and value.contains(true)


@pytest.mark.parametrize("bulk", BULK)
def test_a_solver_cannot_write_to_what_it_is_shown(monkeypatch, bulk):
    def vandal(self, columns, lengths):
        columns *= 2
        return columns

    prepared = bulk(Work(Box([0, 1], density="1 + x"), 2, 30, 1, Point()))
    monkeypatch.setattr(type(prepared.route.approximation), "solve", vandal)
    with pytest.raises(ValueError, match="read-only"):
        prepared.enclose([Whole(Point(), prepared.route.measure.variety, POINTS[0])])


def test_a_dense_factor_that_is_not_triangular_cannot_spoil_a_lower_degree(monkeypatch):
    """Swapping W's rows leaves W M W^T = I, but hides the constant from the leading block."""
    honest = dense.inverse_cholesky
    monkeypatch.setattr(dense, "inverse_cholesky", lambda *given: honest(*given)[::-1].copy())
    with balls(128) as ctx, pytest.raises(PrecisionTooLow):
        Dense(Box([-1, 1]), 1, ctx)


def test_nor_can_one_in_limbs(monkeypatch):
    def swapped(matrix, bits):
        return inverse_cholesky_in_limbs(matrix, bits).part(slice(None, None, -1))

    monkeypatch.setattr(orthonormalised, "inverse_cholesky_in_limbs", swapped)
    with balls(128) as ctx, pytest.raises(PrecisionTooLow):
        DenseInLimbs(Box([-1, 1]), 1, ctx)


@pytest.mark.parametrize("share", [Fraction(6, 10), Fraction(99, 100)])
def test_certified_leaves_half_of_the_radius_for_printing(share):
    radius = share / 10**6
    assert not proved(Fraction(1), radius, 6, "").certified
    batch = Enclosures(np.array([0]), np.array([1.0]), np.array([float(radius)]))
    assert not arb_engine._certified(batch, [0], 6, "")


@pytest.mark.parametrize("eta", [0.1, 1.0, 4.0])
def test_the_bound_from_an_ellipse_against_its_chebyshev_series(eta):
    """Coefficient k is at most 2 M exp(-k eta), and an odd part is f over the shrinking B."""
    tail = 2 * np.exp(-eta * np.arange(1, 1000)).sum()
    ellipse = np.cos(np.linspace(0, np.pi, 101) + 1j * eta)
    least_shrink = np.abs(np.sqrt(1 - ellipse**2)).min()
    for measure, parts in [(Box([-1, 1]), 1), (Sphere(3), 1 + 1 / least_shrink)]:
        with balls(64) as ctx:
            bound = ellipses._error_at_degree_zero(measure.basis.stages[-1], arb(1), eta, ctx)
        assert float(bound) == pytest.approx(tail * parts) or bound > tail * parts


def test_the_mutants_listed_by_hand_are_still_in_the_source():
    assert len(list(mutants.all_terms())) > len(mutants.OTHER_TERMS) + len(mutants.FACTORS)


@pytest.mark.parametrize("signs", [(1, 1), (1, -1)])
def test_a_gauss_rule_holds_that_of_every_recurrence_within_the_balls(signs):
    radius = 2.0**-12
    nodes, vectors = np.linalg.eigh([[signs[0] * radius, 1], [1, signs[1] * radius]])
    with balls(128) as ctx:
        rule = gauss_rule(ctx.pack([arb(0, radius * 1.001)] * 2), ctx.full(2, 1), ctx)
    assert all(map(arb.contains, rule.flat, [*nodes, *vectors[0] ** 2]))
    assert all(ball.rad() < 2 * radius for ball in rule.flat)
