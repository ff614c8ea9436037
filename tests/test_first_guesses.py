"""What one would try before reading the manual works, or is answered with the line to type."""

import re

import numpy as np
import pandas as pd
import pytest
import sympy
from matplotlib.figure import Figure

import mcd_exact as mcd
from mcd_exact import Box, InputError, Kernel, Problem
from mcd_exact.basics.usage import called_as

ROWS = [0, 1, 3, 7]
SLOPED = Box([0, 1], density="1/2 + x")
X = sympy.Symbol("x")


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize(
    "kind", [list, np.array, pd.Series, lambda rows: pd.DataFrame({"a": rows}), "file"]
)
def test_rows_are_samples(kind, tmp_path):
    (tmp_path / "rows.csv").write_text("a\n0\n1\n3\n7\n")
    rows = tmp_path / "rows.csv" if kind == "file" else kind(ROWS)
    # Four points of weight 1/4 are interpolated at degree 3, and are their own Gauss rule.
    assert Kernel(rows, 3)(1, engine="exact").exact == 4
    assert mcd.gauss(rows, 4, digits=5).nodes[-1].contains(7)
    assert mcd.sweep(rows, [3], [3], engine="exact")[0].kernel.exact == 4


def test_a_mixture_takes_arrays():
    mixture = mcd.Mixture([np.array([0, 1]), pd.Series([3, 7])])
    assert Kernel(mixture, 3)(1, engine="exact").exact == 2


def test_moments_and_problems_by_name_and_by_file(tmp_path):
    (tmp_path / "m.csv").write_text("e1,value\n0,2\n1,0\n2,2/3\n")
    for moments in ({(0,): 2, (1,): 0, (2,): "2/3"}, tmp_path / "m.csv"):
        assert Kernel(moments, 1)(1, engine="exact").exact == 2
    problem = mcd.example("interval-box-support")
    (tmp_path / "p.toml").write_text(problem.to_toml())
    for given in ("interval-box-support", str(tmp_path / "p.toml"), problem, problem.kernel(1)):
        assert repr(Kernel(given, 3)) == repr(problem.kernel(3))
    assert Kernel(problem, 3, region="ambient").region == "ambient"


def test_a_kernel_at_another_degree_has_that_degrees_default():
    assert Kernel(Kernel(mcd.Sphere(3), 1, "zonal"), 8).mollifier == mcd.Zonal(16)


def test_mollifiers_need_no_arguments_and_may_be_named():
    for kind in (mcd.PolynomialMollifier, mcd.Bump, mcd.BoxMollifier):
        for given in (kind(), kind, kind.kind.upper()):
            assert Problem(SLOPED, given).mollifier == kind("auto")
    assert Problem(mcd.Sphere(3), "cap").mollifier == mcd.Cap("auto")
    assert Problem(mcd.Sphere(3), "auto").mollifier == mcd.Zonal("auto")


def test_the_mixed_estimator_brings_its_own_mollifier():
    in_a_file = 'estimator = "mixed"\n[measure]\ndomain = "box"\nbounds = [0, 1]'
    assert mcd.parse_problem(in_a_file).mollifier == mcd.PolynomialMollifier("auto")
    for given in (SLOPED, Problem(SLOPED)):
        estimate = Kernel(given, 12, estimator="mixed").density(0.5, digits=5)
        assert float(estimate) == pytest.approx(1, rel=1e-3)


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_the_lines_that_a_classical_kernel_names_give_a_density():
    kernel = Kernel(SLOPED, 12)
    with pytest.raises(InputError) as refusal:
        kernel.density(0.5)
    chosen, papers = re.findall(r"[\w.]+\(kernel.*?\)", str(refusal.value))
    names = {"mcd_exact": mcd, "Kernel": Kernel, "kernel": kernel}
    assert eval(chosen, names).degree == 12
    assert float(eval(chosen, names)(0.5, digits=5)) == pytest.approx(1, rel=1e-3)
    assert eval(papers, names).has_density


def test_the_christoffel_function_of_a_symbol():
    assert sympy.cancel(Kernel(Box([-1, 1]), 1).christoffel(X) - 2 / (1 + 3 * X**2)) == 0


def test_a_result_that_has_a_kernel_stands_for_it():
    estimate = mcd.density(SLOPED, degree=0, mollifier=mcd.BoxMollifier("1/10"))
    assert mcd.audit(estimate, [0.5], [1]).passed  # at degree 0 the kernel is 1 / mass


def test_one_result_is_a_table_and_a_number_overlaps():
    (result,) = Kernel(Box([-1, 1]), 1).evaluate(1)
    assert mcd.as_table(result)["kernel"] == [2.0]
    assert result.kernel.overlaps(2) and not result.kernel.overlaps("2.1")


def test_plot_draws_problems_and_results(ax):
    (line,) = mcd.plot("interval-box", ax, resolution=9).lines
    x, y = line.get_data()
    assert y[4] == pytest.approx(0.5 + x[4])
    ax.clear()
    assert mcd.plot(mcd.conditioning(SLOPED, [1, 2], 0), ax).get_xlabel() == "degree d"


@pytest.mark.parametrize(
    ("guess", "answer"),
    [
        (lambda: Kernel([-1, 1], 1), "Box([-1, 1]) or Samples([-1, 1])"),
        (lambda: Kernel([[0, 1], [0, "inf"]], 1), "give Box("),
        (lambda: Kernel(np.eye(3), 1), 'Moments(matrix, layout="matrix")'),
        (lambda: Kernel("1 - x^2", 1), "Box([-1, 1], density='1 - x^2')"),
        (lambda: Kernel({"a": ROWS}, 1), "pandas.DataFrame(mapping)"),
        (lambda: Kernel(1 - X, 1), "density=f"),
        (lambda: Kernel(np.exp, 1), "density=f"),
        (lambda: Kernel("interval-bx", 1), "did you mean 'interval-box'"),
        (lambda: Kernel("f3.toml", 1), "for the example, give 'f3'"),
        (lambda: Kernel(6, SLOPED), "6 is not a measure"),
        (lambda: Kernel(SLOPED, "auto"), "mcd_exact.density(measure).kernel"),
        (lambda: Kernel(SLOPED, 1, 0.1), "PolynomialMollifier(0.1)"),
        (lambda: Kernel(mcd.Sphere(3), 1, "1/2"), "Cap('1/2')"),
        (lambda: Kernel(SLOPED, 1, "support"), "region='support'"),
        (lambda: Kernel(SLOPED, 1, "gaussian"), "choose from box, bump"),
        (lambda: Kernel(SLOPED, 1, "product"), "ProductMollifier([...])"),
        (lambda: Kernel(SLOPED, 1, mcd.Point(), estimator="mixed"), "leave the mollifier out"),
        (lambda: Kernel(Box([[0, 1], [0, 1]]), 1)(0, 1), "kernel((0, 1))"),
        (lambda: mcd.CustomMollifier(lambda z: 1), "(point, exponents)"),
        (lambda: mcd.Mixture(np.eye(2)), "Mixture([rows, others])"),
        (lambda: mcd.extrema(Problem(SLOPED), [0, 1]), "problem.kernel(10)"),
        (lambda: mcd.errors_at("f3", (1, 0, 0)), "Kernel('f3', 10)"),
        (lambda: mcd.outliers(mcd.Samples(ROWS)), "the array or the file itself"),
        (lambda: mcd.as_table(Kernel(SLOPED, 1)), "as_table(kernel.evaluate(points))"),
        (lambda: mcd.plot(SLOPED, 6), "plot(Kernel(measure, 10))"),
        (lambda: mcd.plot(ROWS, degree=2), "plot(density(measure, degree=...))"),
        (lambda: mcd.plot(SLOPED, title="f"), "set it on the axes"),
        (lambda: mcd.plot(mcd.gauss(SLOPED, 1)), "no picture of GaussRule"),
        (lambda: mcd.plot_errors(Problem(SLOPED)), "plot_errors(error_norms("),
        (lambda: mcd.plot_conditioning(Problem(SLOPED)), "plot_conditioning(conditioning("),
        (lambda: Kernel(SLOPED, 1).evaluate(0, density=pd.Series(ROWS)), "give true or false"),
        (lambda: mcd.audit(Kernel(SLOPED, 1), 0, [1], up_to_scale="no"), "give true or false"),
        (lambda: mcd.as_table([], floats=np.array(ROWS)), "give true or false"),
        (lambda: Kernel(pd.DataFrame({"a": ROWS, "b": "text"}), 1), '`columns = ["a"]`. That is'),
        (lambda: Kernel(pd.DataFrame({"a b": ROWS, "c": "text"}), 1), "list them in `columns`"),
        (lambda: mcd.density([*ROWS, np.nan]), "an argument of Samples(data, ...)"),
        (lambda: mcd.Moments([0, 1, 0]), "start with the integral of 1"),
        (lambda: Box([0, 1], density=ROWS), "a measure by itself"),
        (lambda: Box([0, 1], density="e^x"), "write exp(x)"),
        (lambda: mcd.Cap(pd.DataFrame({"a": ROWS})), "<DataFrame of shape (4, 1)>"),
        (
            lambda: mcd.parse_problem(Problem(SLOPED).to_toml().replace('"point"', '"bump"')),
            'epsilon = "auto"',
        ),
    ],
)
def test_an_ambiguous_guess_is_answered_with_the_line_to_type(guess, answer):
    with pytest.raises(InputError, match=re.escape(answer)):
        guess()


@pytest.mark.parametrize(
    "name",
    [
        "Box",
        "Ball",
        "Simplex",
        "Polygon",
        "Sphere",
        "Samples",
        "Moments",
        "Union",
        "Product",
        "Mixture",
    ],
)
def test_arguments_that_do_not_fit_are_answered_with_calls_that_do(name):
    with pytest.raises(TypeError, match="too many positional arguments") as refusal:
        getattr(mcd, name)(0, 1, 2)
    calls = str(refusal.value).partition("call it as in ")[2].partition(", which")[0]
    for call in calls.split(", or "):
        assert eval(call, {key: getattr(mcd, key) for key in mcd.__all__}).n >= 1


def test_a_missing_argument_is_named_and_other_type_errors_pass():
    with pytest.raises(TypeError, match=r"'degree': call it as in Kernel\(measure, 10\)"):
        Kernel(SLOPED)
    with pytest.raises(TypeError, match="has no len"):
        called_as("size([1])")(lambda rows: len(rows))(1)


def test_the_support_of_a_frame_has_the_degree_and_the_level_of_the_command(run, write):
    frame = pd.DataFrame({"a": np.arange(80) ** 2})
    printed = run("support --coverage 0.5 --json", write("a.csv", frame.to_csv(index=False))).json
    found = mcd.support(frame, coverage=0.5)
    assert found.kernel.degree == printed["degree"] > 1
    assert float(found.level) == pytest.approx(float(printed["level"]["value"]))
