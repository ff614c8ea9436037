"""Layouts in which a row or a column may be no data: each is warned of, or refused."""

import datetime
import json
import pickle
import re
import shlex
import warnings

import mpmath
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from test_data_files import rows_of
from typer.testing import CliRunner

from mcd_exact import InputError, Kernel, McdWarning, Samples, load_pickle
from mcd_exact.cli import app
from mcd_exact.tables.points import read_points

ROWS = [[1.5, 2.25], [3, 1.5], [4.25, 7], [2, 5.5], [6.5, 3], [5, 4.75], [7.25, 8], [0.5, 6]]
FRAME = pd.DataFrame(ROWS, columns=["a", "b"])
TABLE = [["a", "b"], *ROWS]
SUMS = [30, 38]
MEANS = [3.75, 4.75]


@pytest.fixture
def save(tmp_path):
    """Rows as a workbook or as text. A pair is a formula with its stored value."""

    def saved(rows, suffix="xlsx"):
        path = tmp_path / f"table.{suffix}"
        if suffix == "csv":
            path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
            return path
        with xlsxwriter.Workbook(path) as workbook:
            sheet = workbook.add_worksheet()
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write_formula(i, j, cell[0], value=cell[1])
                    else:
                        sheet.write(i, j, cell)
        return path

    return saved


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([SUMS, *ROWS], " 2 .*the sum of the rows below"),
        ([*ROWS, MEANS], " 10 .*the mean of the rows above"),
        ([*ROWS, SUMS, MEANS], " 10 .*the sum of the rows above"),
        ([*ROWS, MEANS, [2.4, 2.3]], " 10 .*the mean of the rows above"),
    ],
)
def test_a_summary_shows_by_its_numbers(save, suffix, rows, message):
    with pytest.warns(McdWarning, match=message):
        Samples(save([["a", "b"], *rows], suffix))


@pytest.mark.parametrize("label", ["Std. error", "Ø", "Weighted avg", "All sites", "<- mean"])
def test_a_doubtful_label_in_or_beside_the_table(save, label):
    inside = [["id", "a", "b"], *(["p", *row] for row in ROWS), [label, 3.1, 4.2]]
    for rows in (inside, [*TABLE, [3.1, 4.2, "", label]]):
        with pytest.warns(McdWarning, match="row 10.*the row is used"):
            Samples(save(rows), columns=["a", "b"])


def test_a_total_in_the_index_of_json(tmp_path):
    FRAME.rename({7: "Total"}).to_json(path := tmp_path / "t.json", orient="split")
    with pytest.warns(McdWarning, match="labelled 'Total'"):
        Samples(path)


@pytest.mark.parametrize(
    "formula",
    [
        "=(A2+A3+A4)/3",
        "=GEOMEAN(A2:A9)",
        "=QUARTILE(A2:A9,3)",
        "=AVERAGE(Sheet1!A2:A9)",
        "=MEDIAN(Table1[a])",
    ],
)
def test_formulas_that_sum_up(save, formula):
    with pytest.raises(InputError, match="row 10, column 1 .*sums up"):
        Samples(save([*TABLE, [(formula, 3.1), 4.2]]))


@pytest.mark.parametrize(
    "formula", ["=(A8+A9)/2", "=AVERAGE(Old!A2:A9)", "=Old!A1+Old!A2+Old!A3", "=B7+B8+B9"]
)
def test_formulas_that_make_a_sample(save, formula):
    assert rows_of(Samples(save([*TABLE, [(formula, 3), 4]]))) == [*ROWS, [3, 4]]


def test_a_mean_may_fill_a_gap(save):
    with pytest.warns(McdWarning, match="row 10, column 1 .*the row is used"):
        samples = Samples(save([*TABLE, [("=AVERAGE(A2:A9)", 3.75), 1], [2, 3]]))
    assert rows_of(samples) == [*ROWS, [3.75, 1], [2, 3]]
    with pytest.raises(InputError, match="row 10, column 1 .*sums up"):
        Samples(save([*TABLE, [("=SUM(A2:A9)", 30), ("=A10*2", 60)], [2, 3]]))


def test_a_header_of_dates(tmp_path):
    days = [datetime.date(2020, 1, 1), datetime.date(2021, 1, 1)]
    FRAME.set_axis(days, axis=1).to_excel(path := tmp_path / "t.xlsx", index=False)
    with pytest.warns(McdWarning, match="has dates, and is taken for the header"):
        assert rows_of(Samples(path)) == ROWS


def test_a_year_as_a_merged_title(save):
    workbook = openpyxl.load_workbook(path := save([[2024], *TABLE]))
    workbook.active.merge_cells("A1:B1")
    workbook.save(path)
    with pytest.warns(McdWarning, match="left out, in A1"):
        assert rows_of(Samples(path)) == ROWS


def test_a_placeholder_among_calculated_formulas(save):
    with pytest.warns(McdWarning, match="never have been calculated, in B10"):
        Samples(save([*TABLE, [("=3/2", 1.5), ("=9/4", 0)]]))


def test_rows_below_a_blank_row(save):
    path = save([*TABLE, [], [10, 20], [30, 41]])
    with pytest.warns(McdWarning, match='from 11 on.*"A1:B9"` or `"A1:B12"'):
        Samples(path)
    assert rows_of(Samples(path, variable="A1:B9")) == ROWS
    assert len(rows_of(Samples(path, variable="A1:B12"))) == 10


@pytest.mark.parametrize("more", [[[], [10, 20]], [[], *TABLE], [[None, None, None, 7]]])
def test_an_advised_range_names_its_sheet(tmp_path, more):
    workbook = openpyxl.Workbook()
    workbook.active.append([1, 2])
    sheet = workbook.create_sheet("Run 2")
    for row in [*TABLE, *more]:
        sheet.append(row)
    workbook.save(path := tmp_path / "t.xlsx")
    command = ["eval", str(path), "--degree", "1", "--at", "1,1"]
    doubtful = CliRunner().invoke(app, [*command, "--variable", "Run 2"])
    flags = shlex.split(re.search("`(--variable .*?)`", doubtful.stderr)[1])
    settled = CliRunner().invoke(app, [*command, *flags])
    assert flags == ["--variable", "Run 2!A1:B9"]
    assert settled.exit_code == 0 and "warning" not in settled.stderr


def test_the_advised_range_is_the_table(save):
    path = save([[2024, 3], [], *TABLE])
    with pytest.raises(InputError, match='variable = "A3:B11"'):
        Samples(path)
    assert rows_of(Samples(path, variable="A3:B11")) == ROWS


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_header_of_years(save, suffix):
    with pytest.warns(McdWarning, match="header of numbers"):
        Samples(save([[2010, 2020], *ROWS], suffix))
    path = save([["", 2010, 2020], *([i, *row] for i, row in enumerate(ROWS))], suffix)
    with pytest.warns(McdWarning, match="header of numbers"), pytest.raises(InputError):
        Samples(path)
    assert rows_of(Samples(path, header=True)) == ROWS
    assert rows_of(Samples(path, header=True, columns=[2010, 2020])) == ROWS


def test_numbers_are_all_names_or_all_positions():
    frame = pd.DataFrame([[a, 9, b] for a, b in ROWS])
    assert rows_of(Samples(frame, columns=[0, 2])) == ROWS
    assert rows_of(Samples(frame, columns=[1, 3])) == ROWS


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_sodium_names_a_column(save, suffix):
    assert rows_of(Samples(save([["Na", "K"], *ROWS], suffix), columns=["Na", "K"])) == ROWS


def test_an_index_with_gaps():
    with pytest.warns(McdWarning, match="'index' is taken for a coordinate"):
        Samples(FRAME[FRAME.a > 2].reset_index())


def test_a_point_of_another_width_says_what_was_read(save):
    path = save([["age", "a", "b"], *([i * i % 7, *row] for i, row in enumerate(ROWS))])
    result = CliRunner().invoke(app, ["eval", str(path), "--degree", "1", "--at", "1,1"])
    assert "`--columns`" in result.stderr and "'age', 'a', 'b'" in result.stderr


@pytest.mark.parametrize(
    "document", [{"unit": "m", "p": ROWS}, {"p": ROWS, "q": ROWS}, {"a": [1, 2], "b": [1]}]
)
def test_no_key_is_advised_for_points(tmp_path, document):
    (path := tmp_path / "p.json").write_text(json.dumps(document))
    with warnings.catch_warnings(), pytest.raises((InputError, McdWarning)) as caught:
        warnings.simplefilter("error")
        read_points(path, 2)
    assert "`variable`" not in str(caught.value)


def test_points_in_theta_and_phi_beside_latitudes():
    kernel = Kernel(Samples(10 * FRAME.set_axis(["lon", "lat"], axis=1), sphere=True), 1)
    with pytest.warns(McdWarning) as said:
        kernel(pd.DataFrame({"theta": [0.5], "phi": [1.0]}))
        advised = kernel(pd.DataFrame({"colat_rad": [0], "azimuth_rad": [0]}))
    assert "name them colat and azimuth" in str(said[0].message)
    assert float(advised[0]) == float(kernel([0, 0, 1]))


def test_numbers_that_are_not_finite_open_from_a_pickle(tmp_path):
    (path := tmp_path / "p").write_bytes(pickle.dumps([mpmath.inf, -mpmath.inf, mpmath.nan]))
    high, low, neither = load_pickle(path)
    assert high == mpmath.inf and low == -mpmath.inf and mpmath.isnan(neither)
