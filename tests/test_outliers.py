"""Outlier scores against kernels of the other rows, their p-values, and the table written back."""

import csv
import io
import math
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sympy
from sklearn.utils.estimator_checks import check_estimator

from mcd_exact import InputError, Kernel, McdWarning, Samples, outliers
from mcd_exact.kernel import evaluator_of
from mcd_exact.recovery.support.coverage import coverage_level, draws_of
from mcd_exact.sklearn import ChristoffelOutlierDetector

FILES = Path(__file__).parent / "files"
CLOUD = np.random.default_rng(0).normal(size=(120, 2)).round(3)
PLANTED = np.vstack([CLOUD, [[9, -9]]])


def exact_kernel(rows, degree, point):
    value = Kernel(Samples(rows), degree)(tuple(point), engine="exact")
    return float(value.midpoint)


@pytest.mark.parametrize(
    "rows",
    [
        CLOUD[:14].tolist(),
        [[10**40 + Fraction(x), Fraction(y) / 10**50] for x, y in CLOUD[:14]],
        [*CLOUD[:12].tolist(), [1e30, 1e30], CLOUD[0].tolist()],
    ],
    ids=["plain", "odd units", "sentinel and duplicate"],
)
def test_a_score_is_the_rounded_kernel_of_the_other_rows(rows):
    expected = [exact_kernel(rows[:i] + rows[i + 1 :], 2, row) for i, row in enumerate(rows)]
    found = outliers(rows, degree=2, coverage=0.8)
    assert found.score.tolist() == expected
    assert found.p_value.tolist() == [np.mean(np.array(expected) >= x) for x in expected]
    assert (found.outlier == (found.p_value <= 0.2)).all() and found.outlier.sum() == 2
    new = outliers(rows, degree=2, coverage=0.8, points=[[0, 1]])
    assert new.score.tolist() == [exact_kernel(rows, 2, [0, 1])]


def test_a_score_halfway_between_two_floats_rounds_to_the_even_one():
    rows = [-1, -1, -1, 1, 1, 1]  # their kernel is 1 + x^2
    x = Fraction(3 * 2**25 + 1, 2**26)
    (score,) = outliers(rows, coverage=0.5, points=[x]).score
    assert score == float(1 + x * x) and abs(Fraction(score) - 1 - x * x) == math.ulp(score) / 2


def test_a_ball_wider_than_the_floats_is_no_infinite_score():
    sentinel = [10**128, 3 * 10**128 + 1]
    rows = [*CLOUD[:24].round(2).tolist(), sentinel, sentinel]
    assert outliers(rows, degree=3, coverage=0.5, points=[sentinel]).score.tolist() == [13]


def test_a_binary_column_gives_the_leverages_of_the_pseudo_inverse():
    rows = [[k * k % 7, k % 2] for k in range(11)]
    design = sympy.Matrix([[1, x, b, x * x, x * b, b * b] for x, b in rows])
    leverages = (design * design.pinv()).diagonal()
    found = outliers(rows, degree=2, coverage=0.5)
    assert found.score.tolist() == [float(10 * h / (1 - h)) for h in leverages]
    new = outliers(rows, degree=2, coverage=0.5, points=[rows[3], [1, "1/2"]])
    assert new.score.tolist() == [float(11 * leverages[3]), math.inf]


def test_columns_that_add_nothing_change_no_score():
    x, y = PLANTED.T
    padded = pd.DataFrame({"x": x, "one": 1.5, "y": y, "sum": 0.1 * x + y})
    found = outliers(padded)
    assert found.left_out == {"one": "constant", "sum": "follows linearly from others"}
    assert found.score.tolist() == outliers(PLANTED).score.tolist()
    new = outliers(padded, points=[[1, 1.5, 1, 1.1], [1, 2, 1, 1.1], [1, 1.5, 1, 1.2]])
    assert np.isinf(new.score).tolist() == new.outlier.tolist() == [False, True, True]


def test_a_row_that_breaks_an_identity_scores_infinity():
    rows = [[x, x * x] for x in range(-60, 60)] + [[0, 5]]
    found = outliers(rows)
    assert (
        np.isinf(found.score).nonzero()[0].tolist() == found.outlier.nonzero()[0].tolist() == [120]
    )


@pytest.mark.parametrize("law", ["standard_cauchy", "poisson"])
def test_the_p_values_of_new_rows_are_valid(law):
    """Each row takes its turn as the new one. At most k of the p-values may be k / N or less."""
    rows = getattr(np.random.default_rng(1), law)(size=(25, 2))
    p_values = [
        outliers(np.delete(rows, i, 0), degree=2, coverage=0.6, points=rows[[i]]).p_value[0]
        for i in range(25)
    ]
    assert (np.sort(p_values) >= np.arange(1, 26) / 25).all()
    assert min(p_values) <= 2 / 25
    assert (p_values >= outliers(rows, degree=2, coverage=0.6).p_value).all()


def test_new_rows_are_flagged_outside_the_set_of_that_coverage():
    kernel = Kernel(Samples(CLOUD), 3)
    level = coverage_level(evaluator_of(kernel), draws_of(kernel.measure), Fraction(9, 10))
    found = outliers(CLOUD, degree=3, coverage=0.9, points=1.3 * CLOUD)
    assert found.outlier.tolist() == [score > level for score in found.score.tolist()]
    assert (found.outlier == (found.p_value <= 0.1)).all() and 12 < found.outlier.sum() < 60


@pytest.mark.parametrize("library", [pd, pl])
def test_a_data_frame_needs_no_option(library):
    days = pd.date_range("2020-01-01", periods=121)
    x, y = PLANTED.T.tolist()
    frame = {
        "PassengerId": list(range(500, 1105, 5)),
        "day": [day.date() for day in days],
        "stamp": list(days.strftime("%Y-%m-%d")),
        "name": ["a"] * 121,
        "x": [None, *x[1:]],
        "y": y,
        "rare": [1.5, *[None] * 120],
    }
    found = outliers(library.DataFrame(frame))
    assert found.columns == ("x", "y") and len(found.left_out) == 5
    assert found.left_out["day"] == found.left_out["stamp"] == "dates or times"
    assert np.isnan(found.p_value[0]) and found.outlier.nonzero()[0].tolist() == [120]
    assert found.score[1:].tolist() == outliers(PLANTED[1:]).score.tolist()
    assert pickle.loads(pickle.dumps(found)).left_out == found.left_out


@pytest.mark.parametrize(
    "rows, options, message",
    [
        (CLOUD[:3], {}, "too few for degree 1"),
        (CLOUD.reshape(8, 30), {}, "fewer `columns`"),
        (CLOUD, {"degree": 5000}, "a lower degree"),
        (CLOUD, {"degree": 0}, "1 or more"),
        (CLOUD, {"coverage": 99}, "between 0 and 1"),
        (CLOUD, {"points": [[1, 2, 3]]}, "give the 2"),
        ([[1.5, 2]] * 9, {}, "no column varies"),
        ([["a", "b"]] * 9, {}, "no column .* measurements"),
        ([[1, "b"], [3, "c"]], {"columns": [1, 2]}, "not a number"),
        ([[1.5], [None], [3]], {"missing": "refuse"}, "row 2, column 1 is empty"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(InputError, match=message):
        outliers(rows, **options)


def test_it_says_when_nothing_can_be_flagged():
    with pytest.warns(McdWarning, match="needs 100 rows and there are 99"):
        assert not outliers(CLOUD[:99]).outlier.any()
    assert outliers(CLOUD[:100]).outlier.sum() == 1
    with pytest.warns(McdWarning, match="2 rows tie with an infinite score"):
        outliers(np.column_stack([CLOUD, np.arange(120) < 2]), degree=2)


def test_a_rare_category_does_not_hide_an_outlier():
    rows = np.column_stack([PLANTED, np.arange(121) < 3])
    found = outliers(rows)
    assert found.degree == 1 and found.outlier.nonzero()[0].tolist() == [120]
    # A new row must not have a say in the degree, so that is not lowered for it.
    with pytest.warns(McdWarning, match="3 rows tie"):
        assert outliers(rows, points=rows[:1]).degree == 2
    with pytest.warns(McdWarning, match="3 rows tie"):
        ChristoffelOutlierDetector(coverage=0.99, novelty=True).fit(rows)


def test_money_and_percentages_are_scored_and_codes_are_not(run, write, tmp_path):
    prices = [f"${1000 + 100 * x:,.2f}" for x in PLANTED[:, 0]]
    codes = np.random.default_rng(0).integers(10**5, size=(121, 3))
    frame = pd.DataFrame({"price": prices, "rate": [f"{y}%" for y in PLANTED[:, 1]]})
    frame[["zip_code", "userid", "Invoice Number"]] = codes
    frame.loc[0, "price"] = "€950.00"
    frame.to_csv(tmp_path / "shop.csv", index=False)
    ran = run("outliers shop.csv --out scored.csv --json")
    assert ran.json["columns"] == ["price", "rate"] and "not a number in $" in ran.err
    _, other_currency, *rows = read_back(tmp_path / "scored.csv")
    assert [row[1] for row in rows] == frame.rate[1:].tolist() and not other_currency[-1]
    assert [float(row[-3]) for row in rows] == pytest.approx(outliers(PLANTED[1:]).score)
    write("new.csv", "price,rate\n1000,0.01\n")
    (new,) = run("outliers shop.csv --points new.csv --json").json["results"]
    expected = outliers(PLANTED[1:], points=[[0, 1]]).score[0]
    assert float(new["score"]["value"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    "cells, numbers",
    [
        (["$950", "$1,200", "-$1,000,000"], [950, 1200, -(10**6)]),
        (["950 €", "1.200 €", "\u22122,5\xa0€"], [950, 1200, "-2.5"]),
        (["£1,200", "£0.999", "£-3"], [1200, "0.999", -3]),
        (["1,200%", "5%", "2,125 %"], ["1.2", 5, "2.125"]),
    ],
)
def test_amounts_are_read_with_their_columns_decimal_mark(cells, numbers):
    found = outliers(cells, coverage=0.5)
    assert found.score.tolist() == outliers(numbers, coverage=0.5).score.tolist()


def test_it_warns_of_many_rows_without_a_score():
    frame = pd.DataFrame(CLOUD.copy(), columns=["u", "v"])
    frame.loc[:14, "v"] = None
    with pytest.warns(McdWarning, match="15 of the 120 rows .* 15 lack 'v'"):
        outliers(frame)


def test_a_header_of_years_is_not_scored_in_silence(run, write):
    lines = [f"town,{1000 * x:.1f},{1000 * y:.1f}" for x, y in CLOUD]
    write("wide.csv", "\n".join(["name,2019,2020", *lines]))
    assert "may be a header" in run("outliers wide.csv").err
    assert run("outliers wide.csv --header --json").json["columns"] == ["2019", "2020"]


def read_back(path, separator=","):
    return list(csv.reader(io.StringIO(path.read_text()), delimiter=separator))


def test_the_table_is_written_back_in_its_own_manner(run, write, tmp_path):
    remarks = ["two\nlines", " padded ", 'a "b"; c', "-", "1//2", "007", "=1+1"]
    rows = [["Datum", "Score", "y", "remark"]]
    for i, (x, y) in enumerate(PLANTED):
        numbers = [f"{x:.4f}".replace(".", ","), f"{y:.3E}".replace(".", ",")]
        rows.append([f"{i % 28 + 1:02}.01.2020", *numbers, remarks[i] if i < 7 else ""])
    rows[9][2] = ""
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(rows)
    write("data.csv", text.getvalue())
    ran = run("outliers data.csv --out scored.csv")
    written = read_back(tmp_path / "scored.csv", ";")
    rows[7][3] = "'=1+1"
    assert [row[:4] for row in written] == rows and "apostrophe" in ran.err
    assert written[0][4:] == ["score_2", "p_value", "outlier"] and written[9][4:] == ["", "", ""]
    expected = outliers(np.delete(PLANTED, 8, 0)).score[-1]
    score, p_value, flag = (float(cell.replace(",", ".")) for cell in written[-1][4:])
    assert (score, p_value, flag) == (pytest.approx(expected, rel=1e-11), 1 / 120, 1)
    assert ran.out.splitlines()[1].split()[0] == "123" and "Datum (dates or times)" in ran.out


def test_new_rows_are_matched_by_name_and_written_back(run, write, tmp_path):
    pd.DataFrame(CLOUD.copy(), columns=["u", "v"]).to_csv(tmp_path / "data.csv")
    write("new.tsv", "v\tlabel\tu\n0.10\tnear\t0\n7\tfar\t1\n")
    document = run("outliers data.csv --points new.tsv --out new.csv --json").json
    _, near, far = read_back(tmp_path / "new.csv")
    assert near[:3] == ["0.10", "near", "0"] and (near[5], far[5]) == ("0", "1")
    expected = exact_kernel([list(map(str, row)) for row in CLOUD], document["degree"], [1, 7])
    assert float(document["results"][1]["score"]["value"]) == pytest.approx(expected, rel=1e-11)
    assert "new.tsv" in run("outliers data.csv --points new.tsv --out new.tsv", status=2).err


def test_row_labels_survive_and_earlier_results_are_not_scored(run, write, tmp_path):
    lines = [f'"car {i}" {x} {y}' for i, (x, y) in enumerate(PLANTED)]
    write("r.txt", "\n".join(['"u" "score"', *lines]))
    first = run("outliers r.txt --out once.csv --json").json
    header, row, *_ = read_back(tmp_path / "once.csv")
    assert header[:3] == ["", "u", "score"] and row[0] == "car 0"
    assert run("outliers once.csv --json").json["results"] == first["results"]


def test_unclear_numbers_are_reported_and_a_row_of_units_is_no_header(run, write):
    lines = [f'car,{x},"3,{500 + i}",2020-01-01' for i, (x, _) in enumerate(CLOUD)]
    write("cars.csv", "\n".join(["name,power,weight,day", ",-,-,", *lines]))
    ran = run("outliers cars.csv --json")
    assert ran.json["columns"] == ["power"] and "decimals or thousands" in ran.err
    assert ran.json["left_out"]["weight"] == "unclear numbers, as '3,500'"


def test_a_sheet_is_written_back_as_its_table(run, tmp_path):
    run("outliers", FILES / "at-c3.xlsx", "--out", "moved.csv")
    run("outliers", FILES / "clean.xlsx", "--out", "clean.csv")
    assert read_back(tmp_path / "moved.csv") == read_back(tmp_path / "clean.csv")
    assert "sums up" in run("outliers", FILES / "total.xlsx", status=2).err


@pytest.mark.parametrize("novelty", [False, True])
def test_the_detector_passes_scikit_learns_checks(novelty):
    results = check_estimator(ChristoffelOutlierDetector(novelty=novelty), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 30


def test_the_detector_flags_what_the_function_does():
    detector = ChristoffelOutlierDetector()
    found = outliers(PLANTED, coverage=0.95)
    assert ((detector.fit_predict(PLANTED) == -1) == found.outlier).all()
    assert (detector.negative_outlier_factor_ == -np.log(found.score)).all()
    assert ((detector.negative_outlier_factor_ < detector.offset_) == found.outlier).all()
    assert not hasattr(detector, "predict")
    detector = ChristoffelOutlierDetector(novelty=True).fit(CLOUD)
    found = outliers(CLOUD, coverage=0.95, points=1.5 * CLOUD)
    assert ((detector.predict(1.5 * CLOUD) == -1) == found.outlier).all() and found.outlier.any()
    assert not hasattr(detector, "fit_predict")
    assert b"mcd_exact.recovery" not in pickle.dumps(detector)
