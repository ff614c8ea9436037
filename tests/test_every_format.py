"""One table, written by the libraries that people use, gives the same numbers or names a cause."""

import gzip
import re
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from test_data_files import rows_of, save_as_matlab_7_3

from mcd_exact import InputError, Samples
from mcd_exact.basics.errors import collecting


def save_xls(frame, path, index, top, left):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Data")
    for row, (label, *cells) in enumerate([("", *frame.columns), *frame.itertuples()], top):
        for column, cell in enumerate([label, *cells] if index else cells, left):
            if not pd.isna(cell):
                sheet.write(row, column, cell)
    workbook.save(path)


def to_excel(engine):
    def save(frame, path, index, top, left):
        with open(path, "wb") as stream:
            frame.to_excel(stream, engine=engine, index=index, startrow=top, startcol=left)

    return save


def to_csv(**keys):
    return lambda frame, path, index, *_: frame.to_csv(path, index=index, **keys)


def save_as_r(frame, path, index, *_):
    """R quotes the names of rows and columns, and has no name above the former."""
    lines = [" ".join(f'"{name}"' for name in frame.columns)]
    for label, *cells in frame.itertuples():
        numbers = " ".join(map(str, cells)).replace("nan", "NA")
        lines.append(f'"{label}" {numbers}' if index else numbers)
    path.write_text("\n".join(lines), encoding="utf-8")


def to_json(orient, **keys):
    return lambda frame, path, *_: frame.to_json(path, orient=orient, **keys)


def by_polars(method):
    def save(frame, path, *_):
        with open(path, "wb") as stream:
            getattr(polars.from_pandas(frame), method)(stream)

    return save


def as_array(save_array):
    def save(frame, path, *_):
        with open(path, "wb") as stream:
            save_array(stream, frame.to_numpy())

    return save


WRITERS = {
    "csv": to_csv(),
    "csv of continental Europe": to_csv(sep=";", decimal=",", encoding="cp1252"),
    "Excel's Unicode text": to_csv(sep="\t", encoding="utf-16"),
    "R's write.table": save_as_r,
    **{engine: to_excel(engine) for engine in ("openpyxl", "xlsxwriter", "odf")},
    "xls": save_xls,
    "parquet": lambda frame, path, index, *_: frame.to_parquet(path, index=index),
    **{
        f"json {orient}": to_json(orient)
        for orient in ("records", "columns", "index", "split", "table", "values")
    },
    "json lines": to_json("records", lines=True),
    **{
        f"polars {kind}": by_polars(f"write_{kind}")
        for kind in ("csv", "parquet", "excel", "json", "ndjson")
    },
    "savetxt": as_array(np.savetxt),
    "npy": as_array(np.save),
    "npz": as_array(np.savez_compressed),
    "mat": as_array(lambda stream, rows: savemat(stream, {"out": {"X": rows}})),
    "mat 7.3": lambda frame, path, *_: save_as_matlab_7_3(path, frame.to_numpy()),
}
INDEXES = {
    "from 0": range,
    "shuffled": lambda count: [7 * i % 11 for i in range(count)],
    "words": lambda count: [f"site {i}" for i in range(count)],
}
# The doubts that such a table can raise. None of them may change the numbers.
DOUBTS = re.compile("sum of the rows above|header of numbers|counts the rows|shows nothing in")


@st.composite
def frames(draw):
    """Sixteenths are exact both as floats and as short decimals."""
    names = draw(st.sampled_from([["t"], ["a", "b"], ["Größe", "weight (kg)", "x 3"]]))
    sixteenths = st.integers(-40_000, 40_000).map(lambda k: k / 16)
    row = st.lists(sixteenths, min_size=len(names), max_size=len(names))
    rows = draw(st.lists(row, min_size=2, max_size=8))
    index = INDEXES[draw(st.sampled_from(list(INDEXES)))](len(rows))
    return pd.DataFrame(rows, columns=names, index=index)


def pack(path, packing):
    content = path.read_bytes()
    if packing == "gzip":
        path.write_bytes(gzip.compress(content))
    elif packing == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("table", content)


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=settings().max_examples // 3)
@given(
    frame=frames(),
    index=st.booleans(),
    corner=st.tuples(st.integers(0, 4), st.integers(0, 30)),
    packing=st.sampled_from([None, "gzip", "zip"]),
    has_gap=st.booleans(),
)
def test_the_same_numbers_or_the_cause(writer, frame, index, corner, packing, has_gap):
    expected = frame.to_numpy().tolist()
    has_gap = has_gap and len(frame) > 3 and frame.shape[1] > 1
    if has_gap:
        frame.iloc[1, -1] = np.nan
        del expected[1]
    with tempfile.TemporaryDirectory() as folder, collecting() as warnings:
        path = Path(folder, "table")  # no suffix gives the format away
        WRITERS[writer](frame, path, index, *corner)
        pack(path, packing)
        if has_gap:
            with pytest.raises(InputError, match='column.*missing = "drop"'):
                Samples(path)
        try:
            rows = rows_of(Samples(path, missing="drop" if has_gap else None))
        except InputError as error:
            assert "decimal commas" in str(error) and writer == "csv of continental Europe"
            return
    if any("though they may be rows" in warning for warning in warnings):
        assert writer in ("json index", "json columns") and isinstance(frame.index[0], str)
    else:
        assert rows == expected
        assert all(map(DOUBTS.search, warnings))
