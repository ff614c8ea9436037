"""Audits, conditioning, the error decomposition and the choice of resolution."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from mcd_exact import (
    Ball,
    Box,
    Bump,
    Cap,
    InputError,
    Kernel,
    Moments,
    PolynomialMollifier,
    Problem,
    Samples,
    Sphere,
    Zonal,
    assert_kernel_close,
    audit,
    conditioning,
    error_norms,
    errors_at,
    example,
)

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

KERNEL, POINTS = example("triangle-box").kernel(4), [("1/4", "1/3"), ("0.1", "0.7"), (1, 1)]
ROUNDED = KERNEL(POINTS).astype(float)


def test_correctly_rounded_values_pass_the_audit():
    assert all(row.correct_digits > 15.9 for row in audit(KERNEL, POINTS, ROUNDED, rtol=2e-16).rows)
    assert audit(KERNEL, POINTS, KERNEL.density(POINTS).astype(float), quantity="density")


def test_the_audit_finds_the_worst_point_and_its_digits():
    found = audit(KERNEL, POINTS, ROUNDED * [1, 1 + 1e-5, 1 - 1e-7])
    assert not found and found.worst.point == (Fraction(1, 10), Fraction(7, 10))
    assert [round(row.correct_digits) for row in found.rows][1:] == [5, 7]
    assert audit(KERNEL, POINTS, ROUNDED * [1, 1 + 1e-5, 1], rtol=1.01e-5)
    assert audit(KERNEL, POINTS, [np.nan, *ROUNDED[1:]]).worst.correct_digits == 0


def test_one_common_factor():
    assert not audit(KERNEL, POINTS, 7 * ROUNDED)
    found = audit(KERNEL, POINTS, 7 * ROUNDED, up_to_scale=True)
    assert found and float(found.scale) == pytest.approx(7)
    assert audit(KERNEL, POINTS, ROUNDED * [1, 1, 1.018], up_to_scale=True, rtol=0.01)
    assert [
        row.passed for row in audit(KERNEL, POINTS, ROUNDED * [7, 8, 7], up_to_scale=True).rows
    ] == [True, False, True]
    assert not audit(KERNEL, POINTS, -ROUNDED, up_to_scale=True)
    with pytest.raises(InputError, match="2 distinct points"):
        audit(KERNEL, POINTS[:1], ROUNDED[:1], up_to_scale=True)


def test_the_helper_for_test_suites():
    linear = Kernel(Box([[-1, 1]] * 2), 1)
    assert_kernel_close(
        linear, POINTS[:2], lambda x: (1 + 3 * x[0] ** 2 + 3 * x[1] ** 2) / 4, rtol=1e-15
    )
    assert_kernel_close(linear, POINTS[:2], lambda x: (1 + 3 * (x**2).sum(axis=1)) / 4, rtol=1e-15)
    with pytest.raises(AssertionError, match=r"worst is at \(1, 1\)"):
        assert_kernel_close(linear, POINTS, lambda x: 0.25)


def test_the_audit_command_catches_a_hidden_ridge(run, write):
    write("rows.txt", "\n".join(f"{x:.2f}" for x in np.random.default_rng(0).random(50)))
    write("rows.toml", '[measure]\ndomain = "samples"\nfile = "rows.txt"\n')
    run("eval rows.toml --degree 6 --at 0.3 --at 0.9 --engine float --out honest.csv")
    run("eval rows.toml --degree 6 --at 0.3 --at 0.9 --ridge 1e-6 --out ridged.csv")
    assert "PASS" in run("audit rows.toml honest.csv --degree 6").out
    document = run("audit rows.toml ridged.csv --degree 6 --json", status=1).json
    assert not document["passed"] and float(document["worst"]["correct_digits"]) < 2


def test_conditioning_against_hilberts_matrix():
    found = conditioning(Problem(Box([[0, 1]])), [3, 9, 30], "1/3")
    with mpmath.workdps(90):
        for row in found.rows:
            eigenvalues = mpmath.eigsy(mpmath.hilbert(row.degree + 1), eigvals_only=True)
            assert row.monomial.log10_condition == pytest.approx(
                float(mpmath.log10(max(eigenvalues) / min(eigenvalues))), abs=1e-6
            )
            assert row.orthogonal.digits > 14 and row.orthogonal.log10_condition == pytest.approx(0)
    assert found.rows[-1].monomial.digits < 2
    assert (
        found.last_safe_degree(),
        found.last_safe_degree("orthogonal"),
        found.last_safe_degree(digits=17),
    ) == (3, 30, None)


def test_conditioning_where_the_orthogonal_basis_fails_too(run, write):
    def conditioned(ridge):
        parts = [[x, y] for x in range(6) for y in range(6)]
        rows = parts + [[x + 400, y - 3 * x + 40] for x, y in parts] + [[9, 300]]
        write("gap.toml", f'[measure]\ndomain = "samples"\npoints = {rows}\nridge = {ridge}')
        return run("conditioning gap.toml --degrees 1,7 --at 2.5,2.5 --json --plot digits.png").json

    assert conditioned(0)["last_safe_degree"] == {"monomial": 1, "orthogonal": 7}
    document = conditioned(1e-30)  # with a ridge there are no nodes, and the basis is a box's
    assert document["last_safe_degree"] == {"monomial": 1, "orthogonal": 1}
    assert float(document["results"][1]["orthogonal"]["condition_number"]) > 1e12
    assert "last safe degree" in run("conditioning f3 --degrees 1:16:5 --at 1,0,0").out


TABLE = [
    (5, None, [1.1220, 0.11188, 1.0342, 0.22500]),
    (10, None, [0.50136, 3.5626e-3, 0.49830, 0.10179]),
    (20, None, [0.21701, 9.6923e-6, 0.21700, 0.042612]),
    (30, None, [0.13034, 6.7584e-8, 0.13034, 0.025264]),
    (30, 300, [0.051836, 0.013375, 0.041809, 0.0069118]),
]


@pytest.mark.parametrize(("degree", "k", "expected"), TABLE)
def test_the_errors_of_f3(run, write, degree, k, expected):
    path = write("f3.toml", Problem(example("f3").measure, Zonal(k)).to_toml())
    (row,) = run(f"errors --degrees {degree} --json", path).json["results"]
    assert [
        float(row[name]) for name in ("total", "projection", "approximation", "density")
    ] == pytest.approx(expected, rel=6e-5)


@pytest.mark.parametrize(
    ("degree", "route"), [(20, "float64 quadrature"), (50, "Arb at each node")]
)
def test_a_projection_error_far_below_rounding(degree, route):
    """Against mpmath alone: the limit by quadrature, and the norm by the trapezoidal rule."""
    problem = example("circle-zonal")
    (row,), kernel, squares = (
        error_norms(problem, degree).rows,
        problem.kernel(degree, engine="mpmath", digits=70),
        [],
    )
    with mpmath.workdps(80):
        ring = [2 * mpmath.pi * j / 200 for j in range(200)]
        weights = [mpmath.cos(a / 2) ** 48 for a in ring]
        for angle in (mpmath.pi * (j + 0.5) / 24 for j in range(24)):
            limit = mpmath.fdot(weights, [1 / (1 + mpmath.cos(angle + a) / 2) for a in ring]) / sum(
                weights
            )
            squares.append(
                (limit - 1 / mpmath.mpf(kernel.density((mpmath.cos(angle), mpmath.sin(angle)))))
                ** 2
            )
        expected = float(mpmath.sqrt(sum(squares) / 24))
    assert expected < 1e-18 and float(row.l2.projection) == pytest.approx(expected, rel=1e-3, abs=0)
    assert row.l2.projection.route == route


def test_the_errors_at_a_point_to_many_digits():
    kernel = example("interval-box").kernel(12)
    found = errors_at(kernel, "1/2", digits=40)
    with mpmath.workdps(60):
        limit, estimate = (
            5 * mpmath.log(mpmath.mpf(11) / 9),
            mpmath.mpf(kernel("1/2", digits=55)) / 5,
        )
        expected = {
            "approximation": limit - 1,
            "projection": limit - estimate,
            "total": 1 - estimate,
            "density": 1 / estimate - 1,
        }
        assert all(
            abs(mpmath.mpf(getattr(found, name)) / value - 1) < 1e-40
            for name, value in expected.items()
        )
    assert found.total.certified and found.projection.status == "estimate"
    with pytest.raises(InputError, match="beyond the support"):
        errors_at(kernel, "0.95")


def test_norms_in_the_plane_against_a_fine_sum():
    problem = Problem(Box([[-1, 1]] * 2, density="2 + x*y"), PolynomialMollifier("1/2", 2))
    (row,), t = error_norms(problem, 6).rows, (np.arange(200) + 0.5) / 200 - 0.5
    x = np.stack(np.meshgrid(t, t), axis=-1)
    kernel = problem.kernel(6, engine="float")
    errors = np.abs(
        kernel(x).astype(float) / float(kernel.norm_squared()) - 1 / (2 + x.prod(axis=-1))
    )
    assert float(row.l2.total) == pytest.approx(math.sqrt((errors**2).mean()), rel=1e-4)
    assert errors.max() * 0.9999 <= float(row.sup.total) <= errors.max() * 1.01
    with pytest.raises(InputError, match="beyond the support"):
        error_norms(problem, 6, over=Ball([0, 0], "0.6"))


def test_slopes_stand_beside_the_predicted_ones(run):
    slopes = run("errors interval-exponential --degrees 100,200 --coupling 1 --json").json["slopes"]
    assert (
        float(slopes["l2"]["approximation"])
        == pytest.approx(float(slopes["predicted"]["approximation"]), abs=0.02)
        == -1
    )
    assert "-1.33" in run("errors sphere-zonal --degrees 4,8").out
    assert "e-" in run("errors sphere-zonal --degrees 4,8 --at 0,0,1 --digits 25").out


def test_a_part_that_is_zero():
    (row,) = error_norms(Problem(Sphere(2), Zonal(3)), 5).rows
    assert row.l2.approximation.midpoint == 0 and row.l2.projection.upper < 1e-100


def mixture(*parts):
    return Sphere(3, von_mises_fisher=[{"mean": mean, "kappa": kappa} for mean, kappa in parts])


def density_error(measure, degree, k):
    from mcd_exact.arithmetic import FLOATS
    from mcd_exact.engines.float_engine import FloatEngine
    from mcd_exact.polynomials.orthogonal.grid import Grid

    kernel, grid = Kernel(measure, degree, Zonal(k)), Grid.with_count(measure.basis, 50)
    estimate = (
        float(kernel.norm_squared())
        / FloatEngine(measure, degree).diagonal_at(kernel.mollifier, grid.nodes(FLOATS))[0]
    )
    return math.sqrt(grid.weights(FLOATS) @ (estimate - grid.sample(measure.density, FLOATS)) ** 2)


def test_the_automatic_k_beats_the_default_on_f3():
    measure = example("f3").measure
    assert 2.5 * density_error(measure, 30, "auto") < density_error(measure, 30, None)


@pytest.mark.parametrize(
    "measure",
    [
        mixture(((1, 0, 0), 1)),
        mixture(((1, 2, 2), 10)),
        mixture(((1, 0, 0), 100), ((0, 1, 0), 0)),
        mixture(((1, 0, 0), 20), ((-1, 1, 0), 5), ((0, 0, -1), 8)),
        Sphere(3, density="1 + x1/1000"),
        Sphere(3, density="1 + x*y + z/3"),
        Sphere(3, density="1/(1 + 25*x^2)"),
        Sphere(3, density="2 + sin(12*z)"),
        Sphere(3, density="1/10 + abs(x)"),
        Sphere(3, density="sqrt(1 - z)"),
        Sphere(3, density=lambda x, y, z: 1.0 + 4 * (z > 0.3)),
        Sphere(2, density="exp(3*x)"),
    ],
)
@pytest.mark.parametrize("degree", [8, 20])
def test_the_automatic_k_is_never_much_worse(measure, degree):
    assert density_error(measure, degree, "auto") <= 1.2 * density_error(measure, degree, None)


def test_the_choice_depends_on_the_moments_alone_and_is_printed(run, write):
    run("moments sphere-zonal --degree 6 --out table.csv")
    chosen = Kernel(example("sphere-zonal").measure, 6, Zonal("auto")).mollifier
    ran = run(
        "eval --degree 6 --at 0,0,1 --json",
        write("auto.toml", Problem(Moments(file="table.csv"), Zonal("AUTO")).to_toml()),
    )
    assert ran.json["mollifier"]["k"] == chosen.k and str(chosen) in ran.err


def test_an_automatic_epsilon_is_near_the_best():
    measure, inner = Box([[-1, 1]], density="2 + sin(3*x)"), Box([["-1/2", "1/2"]])

    def error(mollifier):
        return float(error_norms(Problem(measure, mollifier), 60, over=inner).rows[0].l2.density)

    assert error(Bump("auto")) < 1.3 * min(error(Bump(Fraction(j, 20))) for j in range(1, 10))


@pytest.mark.parametrize(
    ("measure", "mollifier"),
    [
        (Samples(np.random.default_rng(0).normal(size=(500, 2))), Bump("auto")),
        (example("hemisphere-cap").measure, Cap("auto")),
        (example("two-intervals").measure, Bump("auto")),
    ],
)
def test_an_automatic_epsilon_elsewhere(measure, mollifier):
    assert Fraction(1, 50) < Kernel(measure, 8, mollifier).mollifier.scale(measure.n) < 3


def test_a_density_that_vanishes_has_no_decomposition():
    with pytest.raises(InputError, match="does not settle"):
        error_norms(Problem(Sphere(3, density="1 + x3"), Zonal()), 4)
