"""Moments in Chebyshev's and Legendre's polynomials, Fourier coefficients, and harmonics."""

import json
import pickle
import re
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import io, special

from mcd_exact import (
    Box,
    InputError,
    Kernel,
    McdWarning,
    Moments,
    NotExactError,
    PolynomialMollifier,
    Samples,
    SingularError,
    Zonal,
    gauss,
    load_pickle,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*the moments' uncertainty")

RANDOM = np.random.default_rng(0)
BOX = [[2, 5], [-1, 0]]
IN_BOX = RANDOM.uniform(*np.transpose(BOX), size=(40, 2))
ANGLES = RANDOM.vonmises(1, 1, 40)
ON_CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
ON_SPHERE = RANDOM.normal([0.3, 0.5, -0.2], size=(60, 3))
ON_SPHERE /= np.linalg.norm(ON_SPHERE, axis=1)[:, None]
POLYNOMIALS = {"chebyshev": special.eval_chebyt, "legendre": special.eval_legendre}
POISSON = (0.5 * np.exp(-0.7j)) ** np.arange(7)  # the Fourier coefficients of Poisson's kernel
LEBESGUE = [Fraction(2, 1 - k * k) if k % 2 == 0 else 0 for k in range(241)]  # Chebyshev moments


def healpy_order(degree):
    return [(l, m) for m in range(degree + 1) for l in range(m, degree + 1)]


def harmonics(points, degree):
    """The a_lm of equal masses at the points."""
    angles = np.arccos(points[:, 2]), np.arctan2(points[:, 1], points[:, 0])
    means = [special.sph_harm_y(l, m, *angles).mean() for l, m in healpy_order(degree)]
    return 4 * np.pi * np.conj(means)


def from_scipy(basis, degree):
    """Samples, their moments by SciPy's functions, and the keys that go with those."""
    if basis == "fourier":
        moments = np.exp(-1j * np.outer(range(degree + 1), ANGLES)).mean(axis=1)
        return Samples(ON_CIRCLE, sphere=True), {(k,): c for k, c in enumerate(moments)}, {}
    if basis == "harmonic":
        moments = dict(zip(healpy_order(degree), harmonics(ON_SPHERE, degree)))
        return Samples(ON_SPHERE, sphere=True), moments, {}
    x, y = ((IN_BOX - np.mean(BOX, axis=1)) / np.ptp(BOX, axis=1) * 2).T
    p = POLYNOMIALS[basis]
    indices = [(a, b) for a in range(degree + 1) for b in range(degree + 1 - a)]
    return (
        Samples(IN_BOX),
        {(a, b): np.mean(p(a, x) * p(b, y)) for a, b in indices},
        {"bounds": BOX},
    )


BASES = ["chebyshev", "legendre", "fourier", "harmonic"]
AT = {"chebyshev": [3, -0.25], "legendre": [3, -0.25], "fourier": [0.6, -0.8]}
AT["harmonic"] = [0.48, -0.6, 0.64]


@pytest.mark.parametrize("basis", BASES)
def test_every_engine_gives_the_kernel_of_the_samples(basis):
    samples, moments, keys = from_scipy(basis, 6)
    measure = Moments(moments, basis=basis, **keys)
    for mollifier in (None, PolynomialMollifier("1/4", 2) if keys else Zonal(5)):
        expected = float(Kernel(samples, 3, mollifier)(AT[basis]))
        for engine in ("arb", "mpmath", "float"):
            value = Kernel(measure, 3, mollifier)(AT[basis], engine=engine, digits=12)
            assert float(value) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("basis", BASES)
def test_a_ridge_is_the_same_in_every_engine(basis):
    _, moments, keys = from_scipy(basis, 4)
    kernel = Kernel(Moments(moments, basis=basis, ridge="1/3", **keys), 2)
    values = [float(kernel(AT[basis], engine=engine)) for engine in ("arb", "mpmath", "float")]
    assert values == pytest.approx([values[0]] * 3, rel=1e-12)


def test_a_ridge_adds_the_arcsine_law():
    kernel = Kernel(Moments([1] + [0] * 8, basis="chebyshev", ridge=2), 4)
    assert kernel(1, engine="exact").exact == 3 and float(kernel(1)) == 3


def test_exact_moments_give_exact_values():
    expected = Kernel(Box([1, 3]), 6)("3/2", engine="exact").exact
    for basis, moments in (("chebyshev", LEBESGUE[:13]), ("legendre", [2] + [0] * 12)):
        kernel = Kernel(Moments(moments, basis=basis, bounds=[1, 3]), 6)
        assert kernel("3/2", engine="exact").exact == expected
    # For the density 1 + sin(theta), M is [[1, 0, 1/2], [0, 1/2, 0], [1/2, 0, 1/2]].
    circle = Kernel(Moments([1, "-1/2j", 0], basis="fourier"), 1)
    assert circle([0, -1], engine="exact").exact == 10
    sphere = Kernel(Moments(["sqrt(4*pi)"] + [0] * 5, basis="harmonic", order="healpy"), 1)
    assert float(sphere([0, 0, 1])) == 4
    with pytest.raises(NotExactError, match="square root"):
        sphere([0, 0, 1], engine="exact")


@pytest.mark.parametrize("mollifier", [None, PolynomialMollifier("1/10", 2)])
@pytest.mark.parametrize(
    ("basis", "moments"), [("chebyshev", LEBESGUE), ("legendre", [2] + [0] * 240)]
)
def test_an_uncertainty_is_not_magnified_on_a_line(basis, moments, mollifier):
    measure = Moments(np.array(moments, float), basis=basis, uncertainty=1e-15)
    value = Kernel(measure, 120, mollifier)(0.9)
    assert value.correct_digits >= 10 and value.overlaps(Kernel(Box([-1, 1]), 120, mollifier)(0.9))


@pytest.mark.filterwarnings("ignore:not all the numbers")
@pytest.mark.parametrize("count", [1, 40])
def test_nor_in_a_gauss_rule(count):
    moments = np.array(LEBESGUE[: 2 * count], float)
    rule = gauss(Moments(moments, basis="chebyshev", bounds=[1, 3], uncertainty=1e-15), count)
    legendre = gauss(Box([1, 3]), count)
    for name in ("nodes", "weights", "alpha", "beta"):
        for value, true in zip(getattr(rule, name), getattr(legendre, name), strict=True):
            assert value.overlaps(true) and value.correct_digits >= 7


def test_nor_on_spheres():
    circle = Moments([1] + [0] * 80, basis="fourier", uncertainty=1e-15)
    uniform = ["sqrt(4*pi)"] + [0] * 152
    sphere = Moments(uniform, basis="harmonic", order="healpy", uncertainty=1e-15)
    for value, dimension in (
        (Kernel(circle, 40)([0.6, 0.8]), 81),
        (Kernel(sphere, 8)([0, 0.6, 0.8]), 81),
    ):
        assert value.correct_digits >= 11 and value.lower <= dimension <= value.upper


@pytest.mark.parametrize("basis", BASES)
def test_the_enclosure_holds_when_each_moment_moves_the_worst_way(basis):
    _, moments, keys = from_scipy(basis, 2)
    step = 2.0**-20

    def kernel(table, **more):
        return Kernel(Moments(table, basis=basis, **keys, **more), 1)(AT[basis], digits=15)

    middle = kernel(moments)
    worst = dict(moments)
    for index, moment in moments.items():
        for unit in (1, 1j) if not keys and index[-1] else (1,):
            rises = kernel(moments | {index: moment + unit * step}).midpoint > middle.midpoint
            worst[index] += unit * step * (0.999 if rises else -0.999)
    enclosure = kernel(moments, uncertainty=step)
    change = kernel(worst).midpoint - middle.midpoint
    assert change <= enclosure.radius <= 20 * change


def test_the_density_is_recovered_with_an_automatic_mollifier():
    semicircle = Moments([1, 0, -0.5] + [0] * 78, basis="chebyshev", bounds=[-2.5, 1.5])
    for estimator, error in (("mixed", 1e-4), ("diagonal", 3e-2)):
        kernel = Kernel(semicircle, 40, PolynomialMollifier("auto"), estimator=estimator)
        assert float(kernel.density(-0.5, digits=8)) == pytest.approx(1 / np.pi, rel=error)


def test_floats_keep_their_digits_when_the_bounds_are_far_too_wide(run):
    run("moments interval-classical --degree 12 --basis legendre --bounds=-20:20 --out wide.csv")
    kernel = Kernel(Moments("wide.csv"), 12)
    assert float(kernel(0.25, engine="float")) == pytest.approx(float(kernel(0.25)), rel=1e-11)


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("basis", BASES)
def test_written_files_have_scipys_moments_and_read_back(run, basis, suffix):
    samples, moments, keys = from_scipy(basis, 4)
    np.save("rows.npy", {"fourier": ON_CIRCLE, "harmonic": ON_SPHERE}.get(basis, IN_BOX))
    flags = "--domain samples --bounds 2:5,-1:0" if keys else "--sphere"
    run(f"moments rows.npy {flags} --degree 2 --basis {basis} --out table.{suffix}")
    measure = Moments(f"table.{suffix}")
    expected = float(Kernel(samples, 2)(AT[basis]))
    assert float(Kernel(measure, 2)(AT[basis])) == pytest.approx(expected, rel=1e-12)
    assert Moments(f"table.{suffix}", basis=basis, **keys) == measure
    written = {
        tuple(record["exponents"]): complex(
            Fraction(record["value"]), Fraction(record.get("imag", 0))
        )
        for record in run(f"moments table.{suffix} --degree 2 --json").json["moments"]
    }
    assert written == pytest.approx(moments, abs=1e-13)


def test_a_file_keeps_its_uncertainty_and_changes_its_basis(run):
    np.save("mu.npy", np.array(LEBESGUE[:61], float))
    flags = "--basis chebyshev --bounds 0,2 --uncertainty 1e-15"
    run(f"moments mu.npy {flags} --degree 30 --out t.csv")
    table = run("moments t.csv --degree 30 --basis legendre --json").json
    assert (table["version"], table["basis"], table["bounds"]) == (2, "legendre", [["0", "2"]])
    for k, record in enumerate(table["moments"]):
        assert (
            abs(Fraction(record["value"]) - 2 * (k == 0)) <= Fraction(record["uncertainty"]) < 2e-15
        )


def test_a_file_that_names_its_basis_is_not_read_in_another(run):
    run("moments interval-box --degree 1 --out plain.csv")
    run("moments interval-box --degree 1 --basis chebyshev --bounds 0:1 --out t.json")
    for file, keys in (
        ("plain.csv", {"basis": "chebyshev"}),
        ("t.json", {"basis": "legendre"}),
        ("t.json", {"bounds": [-1, 1]}),
    ):
        with pytest.raises(InputError, match="says that it holds"):
            Moments(file, **keys)
    assert (
        "e1,value\n0,1\n1,1/6\n"
        in run("moments plain.csv --degree 1 --basis chebyshev --bounds 0:1").out
    )


def lines(form, header=""):
    rows = (form.format(k=k, c=c, re=c.real, im=c.imag) for k, c in enumerate(POISSON.tolist()))
    return header + "\n".join(rows).replace("+ -", "- ") + "\n"


@pytest.mark.parametrize(
    "text",
    [
        lines("{c}"),
        lines(" ({re:.18e}{im:+.18e}j)"),
        lines("{re}+{im}j"),
        lines("{re}{im:+}i", "c\n"),
        lines("{re} + {im}im"),
        lines("{re} + {im}*I"),
        lines("{re},{im}"),
        lines("{re} {im}", "# real imag\n"),
        lines("{im}\t{re}", "Im(c)\tRe(c)\n"),
        lines("{re};{im}").replace(".", ","),
        lines("{k},{c}"),
        lines("{k},{c}", ",0\n"),
        lines("{k} {re} {im}"),
        lines("{im},{k},{re},0", "imag,k,real,error\n"),
        lines("{c}").replace("\n", ","),
        json.dumps([[c.real, c.imag] for c in POISSON]),
        json.dumps([[k, c.real, c.imag] for k, c in enumerate(POISSON)]),
        json.dumps([str(c) for c in POISSON.tolist()]),
        json.dumps({k: [c.real, c.imag] for k, c in enumerate(POISSON)}),
        json.dumps([{"k": k, "re": c.real, "im": c.imag} for k, c in enumerate(POISSON)]),
    ],
    ids=lambda text: text[:30],
)
def test_complex_numbers_as_programs_write_them(write, text):
    value = Kernel(Moments(write("c.txt", text), basis="fourier"), 3)([0.6, 0.8], engine="float")
    waves = np.exp(1j * np.arange(7) * np.arctan2(0.8, 0.6))
    toeplitz = [
        [POISSON[j - i] if j >= i else POISSON[i - j].conj() for j in range(7)] for i in range(7)
    ]
    assert float(value) == pytest.approx((waves.conj() @ np.linalg.solve(toeplitz, waves)).real)


def test_a_real_part_alone_is_not_taken_for_the_moment(write):
    with pytest.raises(InputError, match="none named imag"):
        Moments(write("c.csv", lines("{k},{re}", "k,real\n")), basis="fourier")


def test_arrays_problem_files_flags_and_pickles_agree(run, write):
    a = harmonics(ON_SPHERE, 4)
    np.save("a.npy", a)
    io.savemat("a.mat", {"out": {"alm": a}})
    write("a.toml", '[measure]\ndomain="moments"\nfile="a.npy"\nbasis="harmonic"\norder="healpy"')
    measure = Moments(a, basis="harmonic", order="healpy")
    expected = float(Kernel(Samples(ON_SPHERE, sphere=True), 2)([0, 0, 1]))
    flags = "--basis harmonic --order healpy"
    for problem in ("a.toml", f"a.npy {flags}", f"a.mat --variable out.alm {flags}"):
        ran = run(f"eval {problem} --degree 2 --at 0,0,1 --json")
        assert float(ran.json["results"][0]["kernel"]["value"]) == pytest.approx(expected)
        assert "harmonic coefficients" in ran.json["read"][0]["note"]
    on_a_box = (
        Moments("a.npy", basis="fourier"),
        Moments([1, 0, 0], basis="legendre", bounds=[0, 2]),
    )
    for original in (measure, *on_a_box):
        with open("m.pickle", "wb") as file:
            pickle.dump(original, file)
        assert load_pickle("m.pickle") == original
    assert Moments([1, 0, 0], basis="legendre") not in (on_a_box[1], Moments([1, 0, 0]))


def test_imaginary_rounding_is_left_out_of_real_moments():
    assert Moments([1 + 1e-17j, 0, 1e-16j], basis="chebyshev") == Moments(
        [1, 0, 0], basis="chebyshev"
    )


@pytest.mark.parametrize(
    ("moments", "keys", "advice"),
    [
        (LEBESGUE[:9], {}, '`basis = "chebyshev"`'),
        (LEBESGUE[:9], {"basis": "legendre"}, '`basis = "chebyshev"`'),
        ([1 / (k + 1) * 3**k for k in range(9)], {"basis": "chebyshev"}, '`basis = "monomial"`'),
        (harmonics(ON_SPHERE, 4), {"basis": "fourier"}, '"harmonic"` and `order = "healpy"`'),
        (harmonics(ON_SPHERE, 4), {"basis": "harmonic", "order": "by-degree"}, '"healpy"'),
        (POISSON, {"basis": "chebyshev"}, '`basis = "fourier"`'),
    ],
)
def test_another_basis_or_order_is_named_before_any_ridge(moments, keys, advice):
    with pytest.raises((SingularError, InputError)) as refusal:
        measure = Moments(moments, **keys)
        Kernel(measure, 4)([1] + [0] * (measure.n - 1))
    assert advice in str(refusal.value).partition("ridge")[0]


def test_noisy_moments_are_advised_a_ridge_that_works_and_no_other_basis():
    noisy = np.cos(np.outer(range(41), [1, 2])).mean(axis=1) + 1e-5 * np.sin(np.arange(41) ** 2)
    with pytest.raises(SingularError, match="least eigenvalue") as refusal:
        Kernel(Moments(noisy, basis="chebyshev"), 20)(0)
    ridge = re.search(r"ridge = (\S+)`", str(refusal.value))[1]
    assert float(ridge) < 1e-3 and "basis" not in str(refusal.value)
    assert Kernel(Moments(noisy, basis="chebyshev", ridge=ridge), 20)(0).certified


def test_atoms_are_found_exactly():
    with pytest.raises(SingularError, match=r"x1\^2 - 1 vanishes.*degree 1 or less"):
        Kernel(Moments([1, 0] * 4 + [1], basis="chebyshev"), 4)(0)


@pytest.mark.parametrize(
    ("moments", "keys", "message"),
    [
        ([1, 0, 0], {"basis": "chebychev"}, "did you mean 'chebyshev'"),
        ([1, 0, 0], {"bounds": [0, 1]}, "no `bounds`"),
        ([1, 0, 0], {"basis": "legendre", "bounds": [1, 1]}, "low < high"),
        ([1, 0, 0], {"basis": "legendre", "bounds": [0, 1, 2]}, "give pairs"),
        ([1, 0, 0], {"basis": "legendre", "bounds": BOX}, "set `order`"),
        ({0: 1}, {"basis": "legendre", "bounds": BOX}, "a pair for each"),
        ([1, 0, 0], {"basis": "legendre", "sphere": True}, "where the measure lives"),
        ([1, 0, 0], {"basis": "harmonic"}, "set `order` to one of healpy"),
        ([1, 0, 0, 0, 0], {"basis": "harmonic", "order": "healpy"}, "takes 3 or 6"),
        ({(0, 1): 1}, {"basis": "harmonic"}, "give l first"),
        ({(0, 0): 1}, {"basis": "fourier"}, "give k"),
        ([1, 0, 0], {"basis": "fourier", "order": "healpy"}, "two-sided"),
        ([0.5j, 1, 0.2], {"basis": "fourier"}, "mass"),
        (np.eye(3), {"basis": "fourier", "layout": "matrix"}, "as a vector"),
        ([1, 0.5, 9j], {}, "Bergman"),
        ([1, complex("nan"), 0], {"basis": "fourier"}, "finite"),
    ],
)
def test_refusals(moments, keys, message):
    with pytest.raises(InputError, match=message):
        Moments(moments, **keys)


def test_missing_moments_are_named_in_their_basis():
    with pytest.raises(InputError, match=r"c_7, c_8.*highest degree that it allows is 3"):
        Kernel(Moments(POISSON, basis="fourier"), 4)


def test_complex_variables_are_refused_as_such(write):
    with warnings.catch_warnings():
        warnings.simplefilter("error", McdWarning)
        for refused in (
            lambda: Kernel(Samples(POISSON), 1)(0),
            lambda: Kernel(Samples(file=write("z.csv", lines("{c}"))), 1)(0),
            lambda: Kernel(Box([0, 1]), 1)(1j),
            lambda: Kernel(Box(BOX), 1)(1j),
            lambda: Kernel(Box(BOX), 1)(POISSON, engine="float"),
            lambda: Kernel(Box([0, 1]), 1)(POISSON, engine="float"),
            lambda: Kernel(Box([0, 1]), 1)("1+2i"),
        ):
            with pytest.raises(InputError, match="Bergman"):
                refused()
