"""What other programs save is read whole, and a guess that could change the result is said."""

import gzip
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from mcd_exact import InputError, Kernel, McdWarning, Moments, Samples

ROWS = [(0.5, -1.25), (2.0, 0.75), (-1.5, 3.0), (0.25, 0.125), (4.0, -2.5), (1.75, 1.0)]
FRAME = pd.DataFrame(ROWS, columns=["u", "v"])
PLACES = [(-120.5, 35.0), (10.25, 50.5), (140.0, -33.5), (-60.0, -10.25), (77.5, 12.0)]


def lines(form):
    return "".join(form.format(*row, i=i) + "\n" for i, row in enumerate(ROWS, 1))


def value(samples, point="0,0"):
    return Kernel(samples, 1)(point)


SAVED = {
    "pandas with its index": pd.DataFrame(ROWS).to_csv(),
    "R's write.table": '"u" "v"\n' + lines('"{i}" {} {}'),
    "R's write.csv": '"","u","v"\n' + lines('"{i}",{},{}'),
    "MATLAB's -ascii": lines("   {:.7e}   {:.7e}"),
    "Julia's rationals": "".join(
        "\t".join("{}//{}".format(*x.as_integer_ratio()) for x in row) + "\n" for row in ROWS
    ),
    "Mathematica's exponents": lines("{}*^0\t{}`15.*^0"),
    "Mathematica's list": "{" + lines("{{{},\n {}}},").rstrip(",\n") + "}\n",
    "a long preamble": "# a remark, 1 of many\n" * 1000 + FRAME.to_csv(index=False),
    "gzip": gzip.compress(FRAME.to_csv(index=False).encode()),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_what_programs_save_as_text(write, content):
    assert value(Samples(file=write("rows.dat", content))).overlaps(value(Samples(ROWS)))


BINARY = {
    "npz": lambda path: np.savez(path, rows=ROWS),
    "mat": lambda path: savemat(path, {"rows": ROWS}),
    "xlsx": FRAME.to_excel,
    "parquet": FRAME.set_axis([5, 1, 9, 2, 7, 3]).to_parquet,
}


@pytest.mark.parametrize("ending", BINARY)
def test_binary_files_whole_and_damaged(tmp_path, ending):
    BINARY[ending](path := tmp_path / f"rows.{ending}")
    assert value(Samples(file=path)).overlaps(value(Samples(ROWS)))
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged|not a text file"):
        Samples(file=path)


def test_one_of_several_arrays_must_be_chosen(tmp_path):
    np.savez(path := tmp_path / "two.npz", rows=ROWS, other=[1, 2])
    with pytest.raises(InputError, match="choose one with `variable`"):
        Samples(file=path)
    assert Samples(file=path, variable="rows").n == 2


def test_a_header_of_numbers_is_said_and_can_be_settled(write):
    path = write("rows.csv", pd.DataFrame(ROWS).to_csv(index=False))
    with pytest.warns(McdWarning, match="line 1 is taken for a row.*`header"):
        Samples(file=path)
    for keys, rows in [({"header": True}, ROWS), ({"header": False}, [(0, 1), *ROWS])]:
        assert value(Samples(file=path, **keys)).overlaps(value(Samples(rows)))
    assert value(Samples(file=path, skip=2)).overlaps(value(Samples(ROWS[1:])))


def test_labels_that_look_like_comments_are_rows(write):
    text = "colour,u,v\n" + lines("#f0{i},{},{}").replace("#f02", "red")
    assert value(Samples(file=write("rows.csv", text), columns=["u", "v"])).overlaps(
        value(Samples(ROWS))
    )


def test_a_row_that_was_commented_out_is_said(write):
    with pytest.warns(McdWarning, match="line 7 looks like a row"):
        Samples(file=write("rows.csv", lines("{},{}") + "# 9,9\n"))


@pytest.mark.parametrize(
    "header", ["decimalLatitude,decimalLongitude", "site_lat,site_lng", "Lat (deg),Long (deg)"]
)
def test_latitude_is_known_within_longer_names(write, header):
    path = write("rows.csv", header + "\n" + "".join(f"{b},{a}\n" for a, b in PLACES))
    right = Samples(PLACES, sphere=True)
    assert value(Samples(file=path, sphere=True), "0,0,1").overlaps(value(right, "0,0,1"))


def test_radians_are_suspected_and_can_be_settled():
    radians = pd.DataFrame(np.radians(PLACES), columns=["lon", "lat"])
    with pytest.warns(McdWarning, match='angles = "radians"'):
        Samples(radians, sphere=True)
    found = value(Samples(radians, sphere=True, angles="radians"), "0,1,0")
    assert math.isclose(found, value(Samples(PLACES, sphere=True), "0,1,0"), rel_tol=1e-12)


def test_a_column_of_errors_is_used_or_said(write):
    rows = "0,2,1e-9\n1,0,1e-9\n2,2/3,1e-9\n"
    with pytest.warns(McdWarning, match="uncertainty supports"):
        found = value(Moments(file=write("m.csv", "e1,value,error\n" + rows)), "1")
    assert found.status == "enclosure" and found.contains(Fraction(2))
    with pytest.warns(McdWarning, match="sigma.* is not used"):
        Moments(file=write("m.csv", "e1,value,sigma\n" + rows))


def test_what_was_read_is_told(run, write):
    write("rows.csv", "# a survey\nname,u,v\n" + lines("p{i},{},{}"))
    write("p.toml", '[measure]\ndomain = "samples"\nfile = "rows.csv"\ncolumns = ["u", "v"]\n')
    told = run("eval p.toml --degree 1 --at 0,0").out.splitlines()[-1]
    assert told.startswith("Read 6 rows of") and "rows.csv, in u, v; not used: name" in told
    (read,) = run("eval p.toml --degree 1 --at 0,0 --json").json["read"]
    assert (read["rows"], read["columns"], read["skipped"]) == (6, ["u", "v"], 2)


def test_memory_does_not_grow_with_the_rows(write):
    def peak(copies):
        path = write("rows.csv.gz", gzip.compress((lines("{},{}") * copies).encode()))
        tracemalloc.start()
        value(Samples(file=path))
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(3000) * 1.3 > peak(9000)
