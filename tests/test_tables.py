"""One table, saved in many ways, must give the same numbers or a message that names the cause."""

import io
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcd_exact import InputError, LimitError, McdWarning, Moments, Samples
from mcd_exact.arithmetic import RATIONALS
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.numbers import rational
from mcd_exact.tables.points import read_points, read_values

CLEAN = "x1,x2\n1.5,-2\n0.001,3.25\n4,0.5\n"
POINTS = [(Fraction(3, 2), -2), (Fraction(1, 1000), Fraction(13, 4)), (4, Fraction(1, 2))]
BODY = CLEAN.split("\n", 1)[1]

SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "no last newline": CLEAN.strip(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "mark and no header": BODY.encode("utf-8-sig"),
    "code page": ("Température °C\n" + CLEAN).encode("cp1252"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "    "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '"x1","x2"\n"1,5",-2\n"0,001","3,25"\n4,"0,5"\n',
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Survey of 2024\n\n" + CLEAN,
    "padded title": "Survey,\n,\n" + CLEAN,
    "title and no header": "Survey of 2024\n" + BODY,
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "no-break spaces": CLEAN.replace(",", ",\u00a0"),
    "letter case": CLEAN.upper(),
    "columns swapped": "x2,x1\n-2,1.5\n3.25,0.001\n0.5,4\n",
    "more columns": 'name,x1,x2\n"a, b",1.5,-2\n"c\nd",0.001,3.25\n,4,0.5\n',
    "row labels": ",a,b\n0,1.5,-2\n1,0.001,3.25\n2,4,0.5\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "comments": "# made by hand\n" + CLEAN + "# the end\n",
    "commented header": "# x2 x1\n-2 1.5\n3.25 0.001\n0.5 4\n",
    "fortran": " 1.5D+00 -2.0D0\n 1.0D-3 3.25d0\n 4. .5\n",
    "fractions": "3/2,-2\n1/1000,13/4\n+4,1/2\n",
    "minus sign": CLEAN.replace("-", "\u2212"),
    "end-of-file mark": CLEAN + "\x1a",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_table(write, content):
    assert read_points(write("table.csv", content), 2) == POINTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x1,x2\n1,2\n3,\n5,6\n", r"line 3, column 2 \('x2'\) is empty"),
        ("x1,x2\n1,2\n3,abc\n5,6\n", "line 3, column 2 .* 'abc', not a number"),
        ("x1,x2\nabc,2\n3,4\n5,6\n", "line 2, column 1"),
        ("abc,2\n3,4\n5,6\n", "line 1, column 1"),
        ("1,\n3,4\n5,6\n", "line 1, column 2 is empty"),
        (",2\n3,4\n5,6\n", "line 1, column 1 is empty"),
        ("x1,x2\nNaN,NaN\n3,4\n5,6\n", "line 2, column 1"),
        ("x1,x2\nabc,def\n3,4\n5,6\n", "line 2, column 1"),
        ("1,2\nab,cd\n3,4\n5,6\n", "line 2, column 1"),
        ("x1,x2\n1,2\n#N/A,3\n5,6\n", "line 3, column 1"),
        ("x1,x2\n1,2\n3,4\nTotal,6\n", "line 4, column 1"),
        ("x1,x2\n1,2\n3,4,5\n5,6\n", "line 3 has 3 cells"),
        ("1 2\n3\n5 6\n", "line 2 has 1 cells"),
        ("x1,x2\n2012/01/02,1\n2012/01/03,2\n", "line 2, column 1"),
        ("1,234\t5\n2,345\t6\n", "decimals or thousands"),
        ("1,5;2\n1.234;3\n", "line 2, column 1 .* decimals or thousands"),
        ('1,2\n3,"4\n5,6\n', "never closed"),
        ("1,2,3\n4,5,6\n", "3 columns"),
        ("x1,x2\n", "no rows"),
        ("", "no rows"),
        (b"PK\x03\x04 a spreadsheet", "not a text file"),
    ],
)
def test_faults_are_named(write, content, message):
    with pytest.raises(InputError, match=message):
        read_points(write("table.csv", content), 2)


def test_a_line_that_could_be_a_header_or_a_title_is_reported(write):
    with pytest.warns(McdWarning, match="line 1 is taken for a title"):
        assert read_points(write("table.csv", "Seattle, Washington\na,b\n" + BODY), 2) == POINTS


def test_a_header_that_is_too_short_is_reported(write):
    with pytest.warns(McdWarning, match="line 1 is taken for a title"):
        assert Samples(file=write("table.csv", "a,b\n1,5,2,5\n3,5,4,5\n")).n == 4


def test_a_fault_far_down_is_found(write):
    path = write("long.csv", "1,2\n" * 5000 + "1,1e999999999\n")
    with pytest.raises(LimitError, match="line 5001, column 2"):
        read_points(path, 2)


def test_one_column_with_decimal_commas(write):
    assert read_points(write("line.csv", "x\n1,5\n2,25\n3\n"), 1) == [(1.5,), (2.25,), (3,)]
    assert read_points(write("bare.csv", "1,5\n2,25\n"), 1) == [(1.5,), (2.25,)]
    assert Samples(file=write("named.csv", "t\n1,5\n2,25\n"), columns="t").n == 1
    with pytest.raises(InputError, match="one column with decimal commas, or two"):
        Samples(file=write("named.csv", "t\n1,5\n2,25\n"))


def test_numpy_files(tmp_path):
    rows = np.random.default_rng(0).normal(size=(5, 2))
    np.save(tmp_path / "rows.npy", rows)
    np.savetxt(tmp_path / "rows.txt", rows, header="x1 x2")
    assert read_points(tmp_path / "rows.npy", 2) == list(map(tuple, rows))
    assert (np.array(read_points(tmp_path / "rows.txt", 2), dtype=float) == rows).all()


class Loud:
    def __reduce__(self):
        return pytest.fail, ("the pickle was loaded",)


def test_pickles_are_never_loaded(write):
    np.save(stream := io.BytesIO(), np.array([Loud()], dtype=object), allow_pickle=True)
    with pytest.raises(InputError, match="pickled"):
        Samples(file=write("rows.npy", stream.getvalue()))


def test_values_come_last_or_by_name(write):
    expected = ([(1,), (2,)], [10, 20])
    for text in (
        "1,10\n2,20\n",
        "Value,X1\n10,1\n20,2\n",
        "x1,degree,kernel,kernel_radius\n1,5,10,0\n2,5,20,0\n",
    ):
        assert read_values(write("values.csv", text), 1, "kernel") == expected


@given(st.fractions(), st.integers(-40, 40))
def test_numbers_are_written_exactly(number, exponent):
    for own in (number, round(number * 1000) * Fraction(10) ** exponent):
        assert rational(number_text(own), "x") == own


def test_named_columns_keep_their_meaning_in_any_order(write):
    moments = Moments(file=write("moments.csv", "value,e2,e1,remark\n1,0,0,a\n5,0,1,b\n"))
    assert moments.table.entries[1, 0][0] == 5
    assert Samples(file=write("rows.csv", "y,x\n1,2\n")).moments(1, RATIONALS).values.tolist() == [
        1,
        2,
        1,
    ]


def test_a_row_of_totals_is_not_a_sample(write):
    with pytest.raises(InputError, match="line 4.*sums up"):
        Samples(file=write("rows.csv", "day,t\na,1\nb,2\nTotal,3\n"), columns="t")
