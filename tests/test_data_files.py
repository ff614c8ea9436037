"""Files of solvers and data frames are read whole, or refused with the cause."""

import json
import math
import pickle
import zipfile
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyarrow
import pytest
from scipy import sparse
from scipy.io import savemat

from mcd_exact import InputError, Kernel, McdWarning, Moments, Samples, SingularError
from mcd_exact.problem import parse_problem
from mcd_exact.problem_files import examples
from mcd_exact.tables.arrangements import ORDERS, ordered
from mcd_exact.tables.kinds import kind_of_file

FILES = Path(__file__).parent / "files"
ROWS = [[12.75, 5], [10.5, 2.75], [11.625, 7.25], [8.875, 2.75], [-1.5, 0.125], [4, 3], [6.5, 1.25]]
ROWS.append([1212.125, 9.5])
FRAME = pd.DataFrame(ROWS, columns=["a", "b"])
CSV = FRAME.to_csv(index=False)


def rows_of(samples):
    chunks = samples.source.chunks()
    return [[Fraction(*cell) for cell in row] for chunk in chunks for row in zip(*chunk.columns)]


@pytest.mark.parametrize("name", ["clean.csv.zip", "named-index.parquet"])
def test_the_clean_table_in_other_files(name):
    assert float(Kernel(Samples(FILES / name), 1)("1,1")) == pytest.approx(2.252607, abs=1e-6)


def test_an_archive_must_hold_one_table(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "rows.zip", "w") as archive:
        archive.writestr("data/", "")
        archive.writestr("data/rows.csv", CSV)
        archive.writestr("__MACOSX/data/._rows.csv", "\0")
    assert rows_of(Samples(path)) == ROWS
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("more.csv", CSV)
    with pytest.raises(InputError, match="archive of 2 files.*more.csv"):
        Samples(path)


def test_an_index_is_no_coordinate(write):
    two_levels = FRAME.set_axis(pd.MultiIndex.from_product([[1, 2], [5, 6, 7, 8]]))
    assert rows_of(Samples(write("rows.csv", two_levels.to_csv()))) == ROWS
    assert rows_of(Samples(pyarrow.table(two_levels.rename_axis(["run", "trial"])))) == ROWS
    with pytest.warns(McdWarning, match="'subject' is taken for a coordinate"):
        Samples(write("rows.csv", FRAME.rename_axis("subject").to_csv()))
    with pytest.warns(McdWarning, match="column 1 has no name"):
        Samples(write("rows.csv", CSV.removeprefix("a")))


def test_a_title_that_could_be_the_header_of_r():
    with pytest.warns(McdWarning, match="line 1 is taken for a header as R.*`skip`"):
        Samples(FILES / "title.txt", columns=[1, 2])
    settled = Samples(FILES / "title.txt", columns=[1, 2], skip=1)
    assert float(Kernel(settled, 1)("1,1")) == pytest.approx(3.005510, abs=1e-6)


@pytest.mark.parametrize("text", ["1.5e-1,2\n3,4\n", "1.5e-1,20e-1\n30e-1,40e-1\n"])
def test_a_typeset_minus_in_an_exponent(write, text):
    samples = Samples(write("rows.csv", text.replace("-", "\N{MINUS SIGN}")))
    assert rows_of(samples) == [[Fraction(3, 20), 2], [3, 4]]


@pytest.mark.parametrize("label", ["Total", "Median", "Summe", " grand total: "])
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_summary_is_refused_wherever_its_label_stands(tmp_path, label, position):
    frame = pd.DataFrame([*ROWS, [1, 2]], columns=["a", "b"])
    frame.insert(position, "id", [*"stuvwxyz", label])
    frame.to_csv(tmp_path / "rows.csv", index=False)
    frame.to_parquet(tmp_path / "rows.parquet")
    for source in (tmp_path / "rows.csv", tmp_path / "rows.parquet", frame):
        with pytest.raises(InputError, match=f"column {position + 1} .*sums up"):
            Samples(source, columns=["a", "b"])


def test_a_category_that_sounds_like_a_summary_is_kept(write):
    frame = FRAME.assign(grade=["good", "average"] * 4)
    with pytest.warns(McdWarning, match="'average', and the row is used"):
        samples = Samples(write("rows.csv", frame.to_csv()), columns=["a", "b"])
    assert rows_of(samples) == ROWS


def test_a_summary_in_the_index_of_a_frame_is_said():
    with pytest.warns(McdWarning, match="last row is labelled 'Mean'"):
        Samples(pd.concat([FRAME, FRAME.mean().to_frame("Mean").T]))


def test_a_total_without_a_label_is_said(write):
    with pytest.warns(McdWarning, match="line 10 .* the sum of the rows above"):
        Samples(write("rows.csv", CSV + "1264.875,31.625\n"))


@pytest.mark.parametrize("mark", ["", "NA", "NaN", "#N/A", "null"])
def test_rows_with_missing_cells(write, mark):
    path = write("rows.csv", CSV.replace("a,b\n", f"a,b\n7,{mark}\n") + f"{mark},1\n")
    with pytest.raises(InputError, match='line 2, column 2.*missing = "drop"'):
        Samples(path)
    samples = parse_problem(
        '[measure]\ndomain = "samples"\nfile = "rows.csv"\nmissing = "drop"', path.parent
    ).measure
    assert rows_of(samples) == rows_of(pickle.loads(pickle.dumps(samples))) == ROWS
    assert "8 rows" in str(samples.readings[0]) and "empty cell: 2" in str(samples.readings[0])


def test_only_missing_cells_are_dropped(write):
    for cell in ("abc", "inf"):
        with pytest.raises(InputError, match=f"'{cell}', not a number"):
            Samples(write("rows.csv", CSV + f"1,{cell}\n"), missing="drop")
    with pytest.raises(InputError, match="each row"):
        Samples([[1, None], [math.nan, 2]], missing="drop")


@pytest.mark.parametrize("gap", [None, math.nan, pd.NA])
@pytest.mark.parametrize("engine", ["exact", "float"])
def test_a_dropped_row_takes_its_weight_along(gap, engine):
    with pytest.warns(McdWarning, match="empty cell: 1"):
        samples = Samples([[0], [gap], [1], [3]], weights=[1, 9, 2, 3], missing="drop")
        restored = pickle.loads(pickle.dumps(samples))
    right = float(Kernel(Samples([0, 1, 3], weights=[1, 2, 3]), 1)(2))
    assert float(Kernel(restored, 1)(2, engine=engine)) == pytest.approx(right)


def test_colatitude_and_azimuth():
    path = FILES / "theta-phi.csv"
    samples = Samples(path, angles="colatitude-radians")
    assert float(Kernel(samples, 2)("0,0,1")) == pytest.approx(9.6367452, abs=1e-7)
    with pytest.warns(McdWarning, match="theta and phi are taken for.*colatitude-radians"):
        Samples(path, sphere=True)


def test_colatitudes_give_the_points_that_latitudes_do():
    places = np.array([(-120, 35), (10, 50), (140, -33), (-60, -10), (77, 12)])
    frame = pd.DataFrame({"azimuth": places[:, 0], "colatitude": 90 - places[:, 1]})
    right = Kernel(Samples(places, sphere=True), 1)("0,3/5,4/5")
    by_name = Samples(frame, sphere=True)
    by_position = Samples(frame.to_numpy()[:, ::-1], angles="colatitude-degrees")
    for samples in (by_name, by_position, Samples(**by_name.arguments() | {"ridge": 0})):
        assert Kernel(samples, 1)("0,3/5,4/5").overlaps(right)
    with pytest.raises(InputError, match="row 1: the colatitude"):
        Samples(places, angles="colatitude-degrees")


def test_a_field_of_a_struct_beside_an_object():
    path = FILES / "solver.mat"
    assert float(Kernel(Moments(path, layout="matrix", variable="out.M"), 2)(1)) == pytest.approx(9)
    with pytest.raises(InputError, match="out.order.*out.M.*choose one"):
        Moments(path, layout="matrix")
    with pytest.raises(InputError, match="model .* no array of numbers"):
        Samples(path, variable="model")


@pytest.mark.parametrize("variable", ["a.b.c", "cells{2}", "runs(2).y", "thin"])
def test_arrays_at_any_depth_of_a_matlab_file(tmp_path, variable):
    cells = np.array([None, None])
    cells[:] = ["text", np.array(ROWS)]
    runs = np.array([(1,), (np.array(ROWS),)], dtype=[("y", object)])
    content = {"a": {"b": {"c": ROWS}}, "cells": cells, "runs": runs}
    savemat(path := tmp_path / "all.mat", content | {"thin": sparse.csc_array(ROWS)})
    assert rows_of(Samples(path, variable=variable)) == ROWS


def save_as_matlab_7_3(path, rows):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["out/X"] = np.array(rows, dtype=float).T
        file["out/name"] = np.array([[104], [105]], dtype="uint16")
        for name, matlab_class in {"out": "struct", "out/X": "double", "out/name": "char"}.items():
            file[name].attrs["MATLAB_class"] = np.bytes_(matlab_class)
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def test_matlab_7_3(tmp_path):
    save_as_matlab_7_3(path := tmp_path / "new.mat", ROWS)
    samples = Samples(path)
    assert rows_of(samples) == ROWS and "out.name" in samples.readings[0].note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"a": 1, "b": 2}, {"a": 3}]', r"row 2, column 2 \('b'\)"),
        ('[{"a": 1, "b": "2020-01-02"}]', "not a number"),
        ('[{"a": 1, "b": true}]', "True"),
        ('{"a": [1, 2], "b": [3]}', "differ in length"),
        ('{"a": [[1, 2]], "b": [[3, 4]]}', "choose one with `variable`"),
        ("[[1, 2], [3]]", "row 2 has 1 cells"),
        ("[[1, 2], [3", "not valid JSON"),
    ],
)
def test_faults_in_json_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        Samples(write("rows.json", text))


def test_no_key_of_json_is_ignored_in_silence(write):
    path = write("rows.json", json.dumps({"points": ROWS, "scale": 2}))
    with pytest.warns(McdWarning, match="not used.*scale"):
        assert rows_of(Samples(path)) == ROWS
    assert rows_of(Samples(path, variable="points")) == ROWS
    moments = {"0": 1, "1": 0, "2": 0.5}
    with pytest.warns(McdWarning, match="not used.*sigma"):
        Moments(write("m.json", json.dumps({"sigma": 0.01, "moments": moments})))
    loose = Moments(write("m.json", json.dumps({"tolerance": 0.01, "moments": moments})))
    with pytest.warns(McdWarning, match="uncertainty"):
        kernel = Kernel(loose, 1)(1)
    assert not kernel.certified and kernel.contains(1 + 1 / Fraction("0.51"))


def test_files_are_told_apart_by_content(run, write):
    for name in ("m.csv", "m.json"):
        run("moments square-box --degree 1 --out", name)
        assert kind_of_file(write("renamed.txt", Path(name).read_text())) == "moments"
    with pytest.warns(McdWarning, match="those of moments"):
        Samples("m.csv")
    printed = write("printed", run("moments square-box --degree 1 --json").out)
    assert Moments(printed).table.entries == Moments("m.csv").table.entries
    for text in [*examples().values(), "[mesure]\nbounds = [\n [0, 1],\n]\n"]:
        assert kind_of_file(write("problem.csv", text.encode("utf-16"))) == "problem"
    for text in (CSV, "[Survey]\nmeasure = cm\n" + CSV, FRAME.to_json(), "1\n2\n"):
        assert kind_of_file(write("rows.toml", text)) == "samples"
    assert kind_of_file(FILES / "clean.xlsx") == "samples"


@pytest.mark.parametrize("order", ORDERS)
def test_a_vector_in_another_order_is_told_the_right_one(order):
    points = np.random.default_rng(1).integers(-8, 8, (30, 3)) / 4
    vector = np.prod(points[:, None] ** np.array(ordered(3, 4, order)), axis=2).sum(axis=0)
    wrong = order.replace("grevlex", "grlex") if "grevlex" in order else "grev" + order[2:]
    with pytest.raises(SingularError, match=f'They are with .*"{order}"') as caught:
        Kernel(Moments(vector, n=3, order=wrong), 2)("0,0,0")
    assert "ridge" not in str(caught.value)
