"""The 60-digit reference values, which came from monomial moments and one dense solve."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

from mcd_exact import example, load_problem
from mcd_exact.problem_files import examples

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

CASES = Path(__file__).parent / "cases"
EXPECTED = [
    case
    for name in ("expected.json", "expected-varieties.json", "expected-weights.json")
    for case in json.loads((CASES / name).read_text())
]


def pairs(case, engine):
    kernel = load_problem(CASES / case["problem"]).kernel(case["degree"], engine=engine, digits=50)
    for result, expected in zip(
        kernel.evaluate([row["point"] for row in case["results"]]), case["results"], strict=True
    ):
        yield result.kernel, Fraction(expected["kernel"]), expected.get("exact")
        assert (result.density is None) == (expected.get("density") is None)
        if result.density is not None:
            yield result.density, Fraction(expected["density"]), None


def every_case(cases=EXPECTED):
    return pytest.mark.parametrize(
        "case", cases, ids=lambda case: f"{case['problem']}-{case['degree']}"
    )


@every_case()
def test_arb_encloses_them_as_printed(case):
    for value, expected, _ in pairs(case, "arb"):
        printed, radius = (Fraction(value.as_json()[key]) for key in ("value", "radius"))
        assert value.certified
        assert abs(printed - expected) <= radius + expected / 10**59
        assert radius <= printed / 10**50


def is_long_in_mpmath(case):
    return (case["problem"], case["degree"]) == ("f3.toml", 20)


@every_case(
    [pytest.param(c, marks=pytest.mark.long) if is_long_in_mpmath(c) else c for c in EXPECTED]
)
def test_mpmath_matches_them(case):
    for value, expected, _ in pairs(case, "mpmath"):
        assert abs(value.midpoint - expected) <= expected / 10**50
        assert not value.certified or expected == 0


@every_case()
@pytest.mark.filterwarnings("ignore:float64 has lost its digits at 1 of 2")
def test_float_is_within_its_estimate(case):
    for value, expected, _ in pairs(case, "float"):
        at_the_atom = "atom" in case["problem"] and expected < 2  # the recurrence is unstable there
        assert abs(value.midpoint - expected) <= value.radius
        assert value.radius <= expected / 10 ** (3 if at_the_atom else 9)


@every_case([case for case in EXPECTED if any("exact" in row for row in case["results"])])
def test_exact_reproduces_the_rationals(case):
    for value, expected, exact in pairs(case, "exact"):
        assert abs(value.midpoint - expected) <= value.radius + expected / 10**59
        assert exact is None or value.exact == sympy.Rational(exact)


@pytest.mark.parametrize(
    ("degree", "expected"),
    [
        (30, "26.826158744551816400108620132786472457683972158770"),
        (100, "133.02217351356925562699721729788047417248902449568"),
    ],
)
def test_f3_at_high_degrees_takes_the_fast_route(run, degree, expected):
    document = run("eval f3 --at 2/3,1/3,2/3 --digits 50 --json --degree", degree).json
    (result,) = document["results"]
    assert document["certified"] and result["route"] == "matrix-free"
    assert (
        abs(Fraction(result["kernel"]["value"]) - Fraction(expected)) < Fraction(expected) / 10**49
    )


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(CASES.glob("*.toml")) if path.stem in examples()],
    ids=lambda path: path.stem,
)
def test_the_examples_are_the_cases(path):
    assert example(path.stem) == load_problem(path)
