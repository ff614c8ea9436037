"""A sheet's table is found wherever it sits, and every other cell is accounted for."""

import datetime
import tracemalloc
import zipfile
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
import xlwt
from test_data_files import FILES, FRAME, ROWS, rows_of

from mcd_exact import InputError, Kernel, McdWarning, Moments, Samples
from mcd_exact.tables.points import read_points

TABLE = [["a", "b"], *ROWS]


@pytest.fixture
def sheet(tmp_path):
    """Save rows, and other cells by their addresses. `change` may alter the sheet first."""

    def save(rows, change=None, **cells):
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for address, cell in cells.items():
            workbook.active[address] = cell
        if change:
            change(workbook.active)
        workbook.save(path := tmp_path / "book.xlsx")
        return path

    return save


@pytest.mark.parametrize(
    "name", ["clean", "stale-size", "at-c3", "side-note", "pandas-offset", "stray-format"]
)
@pytest.mark.parametrize("columns", [None, ["a", "b"]])
def test_the_clean_table(name, columns):
    samples = Samples(FILES / f"{name}.xlsx", columns=columns)
    assert rows_of(samples) == ROWS
    assert float(Kernel(samples, 1)("1,1")) == pytest.approx(2.252607, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formulas", r"row 7, column 1 .* formula without a stored value, '=4.0\*1'"),
        ("two-sheets", "'Data', 'Old'.*choose one with `variable`"),
        ("thousands", "'2,500'.*decimals or thousands"),
        ("total", "row 11, column 2 .*'Total'.*sums up"),
    ],
)
def test_what_cannot_be_read_whole_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        Samples(FILES / f"{name}.xlsx", columns=["a", "b"])


def test_other_cells_and_sheets_are_told(sheet):
    path = sheet([["Survey"], [], *TABLE, [], ["Source: a gauge"]], E5="check this")
    assert "A3:B11; cells outside the table: A1, E5, A13" in Samples(path).readings[0].note
    (reading,) = Samples(FILES / "two-sheets.xlsx", variable="data").readings
    assert reading.rows == 5 and "other sheets: ['Old']" in reading.note
    with pytest.warns(McdWarning, match="the first, 'Data', is read"):
        assert len(read_points(FILES / "two-sheets.xlsx", 2)) == 5


def test_a_sheet_of_remarks_is_no_table(sheet):
    path = sheet(TABLE, lambda data: data.parent.create_sheet("Read me").append(["See Sheet"]))
    samples = Samples(path)
    assert rows_of(samples) == ROWS and "Read me" in samples.readings[0].note


def test_a_named_column_without_values_is_refused(sheet):
    with pytest.raises(InputError, match="row 2, column 3 .* is empty"):
        Samples(sheet(TABLE, C1="c"))


def test_numbers_beside_the_table_are_said(sheet):
    path = sheet(TABLE, D1="mean", E1=158.1, D2="median", E2=9.7)
    with pytest.warns(McdWarning, match='left out, in E1, E2: set `variable = "A1:B9"`'):
        assert rows_of(Samples(path)) == ROWS
    for keys in ({"columns": ["a", "b"]}, {"variable": "Sheet!A1:B9"}):
        assert rows_of(Samples(path, **keys)) == ROWS


@pytest.mark.parametrize(
    "rows",
    [[*TABLE, [], *TABLE[:3]], [[*row, None, *row] for row in TABLE]],
    ids=["below", "beside"],
)
def test_one_of_several_tables_must_be_chosen(sheet, rows):
    with pytest.raises(InputError, match='another table.*`variable = "A1:B9"`'):
        Samples(sheet(rows))
    assert rows_of(Samples(sheet(rows), variable="A1:B9")) == ROWS


def test_columns_are_numbered_as_on_the_sheet():
    assert rows_of(Samples(FILES / "at-c3.xlsx", columns=[3, 4])) == ROWS
    with pytest.raises(InputError, match="C3:D11.*count from column A"):
        Samples(FILES / "at-c3.xlsx", columns=[1, 2])


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("#DIV/0!", "the error '#DIV/0!'"),
        (True, "True"),
        (datetime.date(2020, 1, 2), "a date"),
        ("2020-01-02", "not a number"),
        ("50%", "not a number"),
        ("=1+1", "formula without a stored value"),
    ],
)
@pytest.mark.parametrize("position", [1, 4, 9])
def test_a_row_that_is_no_numbers_never_vanishes(sheet, cell, message, position):
    rows = [*TABLE[:position], [cell, cell], *TABLE[position:]]
    with pytest.raises(InputError, match=f"row {position + 1}, column 1 .*{message}"):
        Samples(sheet(rows), missing="drop", skip=0, header=True)


def test_missing_cells_can_be_dropped(sheet):
    path = sheet([TABLE[0], [None, 1], *ROWS, ["#N/A", "#N/A"], [2, "NA"]])
    with pytest.raises(InputError, match='row 2, column 1.*missing = "drop"'):
        Samples(path)
    assert rows_of(Samples(path, missing="drop")) == ROWS


def test_a_number_means_what_was_typed(sheet):
    def as_percent(worksheet):
        worksheet["A1"].number_format = "0%"

    path = sheet([[0.125, 0.1], [" 2,5 ", "1/3"], [1e-300, 3]], as_percent)
    expected = [["1/8", "1/10"], ["5/2", "1/3"], ["1e-300", 3]]
    assert rows_of(Samples(path)) == [list(map(Fraction, row)) for row in expected]
    only_floats = sheet([[0.1], [0.7]])
    assert rows_of(Samples(only_floats)) == [[Fraction(1, 10)], [Fraction(7, 10)]]
    assert read_points(only_floats, 1) == [(Fraction(1, 10),), (Fraction(7, 10),)]
    with pytest.warns(McdWarning, match="'2.500', whose point"):
        Samples(sheet([*TABLE, ["2.500", 1]]))


def test_placeholders_for_formulas_are_not_values(tmp_path):
    FRAME.assign(c="=A2*2").to_excel(path := tmp_path / "b.xlsx", index=False, engine="xlsxwriter")
    with pytest.raises(InputError, match="row 2, column 3 .*formula without a stored value"):
        Samples(path)
    assert rows_of(Samples(path, columns=["a", "b"])) == ROWS


def test_a_row_of_formulas_that_sum_is_no_sample(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "b.xlsx", engine="xlsxwriter") as writer:
        FRAME.to_excel(writer, index=False)
        writer.sheets["Sheet1"].write_formula("B2", "=SUM(A3:A4)", value=5)
        writer.sheets["Sheet1"].write_formula("A10", "=SUM(A2:A9)", value=1264.875)
        writer.sheets["Sheet1"].write_formula("B10", "=AVERAGE(B$2:B$9)", value=3.953125)
    with pytest.raises(InputError, match=r"row 10, column 1 .*=SUM\(A2:A9\).*sums up"):
        Samples(path)
    assert rows_of(Samples(path, variable="A1:B9")) == ROWS


@pytest.mark.parametrize("label", ["Median", "Summe"])
def test_the_label_of_a_total_may_stand_outside(sheet, label):
    with pytest.raises(InputError, match=f"row 10, column 4 is '{label}'"):
        Samples(sheet([*TABLE, [9, 3, None, label]]))


def test_hidden_cells_and_sheets_are_said(sheet):
    def hide(worksheet):
        worksheet.row_dimensions[3].hidden = True
        worksheet.column_dimensions["B"].hidden = True

    def add_hidden_sheet(worksheet):
        other = worksheet.parent.create_sheet("Old", 0)
        other.append([1, 2])
        other.sheet_state = "hidden"
        worksheet.parent.active = 1

    with pytest.warns(McdWarning, match="hidden or filtered rows.* 3:|hidden columns.* B:") as said:
        assert rows_of(Samples(sheet(TABLE, hide))) == ROWS
    assert len(said) == 2
    with pytest.raises(InputError, match="'Old', 'Sheet'"):
        Samples(sheet(TABLE, add_hidden_sheet))


def test_merged_cells(sheet):
    def merge_header(worksheet):
        worksheet.merge_cells("A1:A2")
        worksheet.merge_cells("B1:C1")

    rows = [["id", "place"], [None, "a", "b"], *(["p", *row] for row in ROWS)]
    samples = Samples(sheet(rows, merge_header), columns=["a", "b"])
    assert rows_of(samples) == ROWS and samples.readings[0].unused == ("id",)
    with pytest.raises(InputError, match="row 4, column 1 .*merged into A3:A4"):
        Samples(sheet(TABLE, lambda worksheet: worksheet.merge_cells("A3:A4")), missing="drop")


def test_a_header_of_two_rows_is_said(sheet):
    path = sheet([TABLE[0], ["kg", "m"], *ROWS])
    with pytest.warns(McdWarning, match="rows 1 to 2 are all taken for the header"):
        assert rows_of(Samples(path)) == ROWS
    assert rows_of(Samples(path, columns=["a", "b"], header=True)) == ROWS


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_levels_of_an_index_and_of_columns(tmp_path, engine):
    frame = FRAME.set_axis(pd.MultiIndex.from_product([[1, 2], [5, 6, 7, 8]]))
    frame.to_excel(path := tmp_path / "book", engine=engine)
    assert rows_of(Samples(path)) == ROWS
    frame = FRAME.set_axis(pd.MultiIndex.from_product([["place"], ["a", "b"]]), axis=1)
    frame.rename_axis("subject").to_excel(path, engine=engine)
    assert rows_of(Samples(path)) == ROWS


def test_a_header_of_numbers(tmp_path):
    pd.DataFrame(ROWS).to_excel(path := tmp_path / "book.xlsx")
    assert rows_of(Samples(path)) == ROWS
    pd.DataFrame(ROWS).to_excel(path, index=False)
    with pytest.warns(McdWarning, match="header of numbers"):
        Samples(path)
    assert rows_of(Samples(path, header=True)) == ROWS


def test_errors_and_formulas_in_libreoffice(tmp_path):
    FRAME.to_excel(original := tmp_path / "first.ods", index=False, engine="odf")
    calc = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
    last_cells = {
        "the error '#DIV/0!'": 'table:formula="of:=1/0" office:value-type="string" '
        f'office:string-value="" xmlns:c="{calc}" c:value-type="error"><text:p>#DIV/0!</text:p>',
        "without a stored value": 'table:formula="of:=1+1">',
        "sums up": 'table:formula="of:=SUM([.A2:.A9])" office:value-type="float" office:value="1">',
    }
    for message, cell in last_cells.items():
        end = f"<table:table-row><table:table-cell {cell}</table:table-cell></table:table-row>"
        with zipfile.ZipFile(original) as old, zipfile.ZipFile(tmp_path / "b.ods", "w") as new:
            for name in old.namelist():
                text = old.read(name).decode()
                new.writestr(name, text.replace("</table:table>", end + "</table:table>"))
        with pytest.raises(InputError, match=f"row 10, column 1 .*{message}"):
            Samples(tmp_path / "b.ods")


def test_what_the_old_format_hides_is_said(tmp_path):
    workbook = xlwt.Workbook()
    worksheet = workbook.add_sheet("Data")
    for row, cells in enumerate([*TABLE, [xlwt.Formula("1+1"), xlwt.Formula("2+1")]]):
        for column, cell in enumerate(cells):
            worksheet.write(row, column, cell)
    workbook.save(path := tmp_path / "book.xls")
    with pytest.warns(McdWarning, match="nothing in row 10.*formulas without a value"):
        assert rows_of(Samples(path)) == ROWS


def test_memory_follows_the_cells_that_hold_something(sheet):
    def format_last_cell(worksheet):
        worksheet["XFD1048576"].number_format = "0%"

    path = sheet(TABLE, format_last_cell)
    Samples(path)  # so that imports are not counted
    tracemalloc.start()
    assert rows_of(Samples(path)) == ROWS
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
    with pytest.raises(InputError, match="19 cells, spread over all of A1:XFD1048576"):
        Samples(sheet(TABLE, XFD1048576="a note"))


def test_moments_on_a_sheet(sheet):
    rows = [["# mcd-exact moments version 1"], ["e1", "value"], [0, 2], [1, 0], [2, "2/3"]]
    assert Kernel(Moments(sheet(rows)), 1)(1, engine="exact").exact == 2
    matrix = Moments(sheet([[], [None, 2, 0], [None, 0, "2/3"]]), layout="matrix")
    assert Kernel(matrix, 1)(1, engine="exact").exact == 2
