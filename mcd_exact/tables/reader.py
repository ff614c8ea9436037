"""The one place where a file becomes a table, by what its first bytes say that it is."""

import importlib
import itertools
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mcd_exact.basics.errors import InputError, McdError, choice, quoted, warn
from mcd_exact.tables.layout import Options
from mcd_exact.tables.table import ArrayTable, Row, Table
from mcd_exact.tables.text import as_path, reading
from mcd_exact.tables.text_table import TextTable


def kind_of(path: Path) -> str:
    with reading(path):
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError(
                f"{path} is a pipe or a device, which cannot be read twice: give a file"
            )
        with open(path, "rb") as stream:
            head = stream.read(128)
        if head.startswith(b"PK") and zipfile.is_zipfile(path):
            with _decoding(path), zipfile.ZipFile(path) as archive:
                names = archive.namelist()
            return (
                "xlsx"
                if "xl/workbook.xml" in names
                else "npz"
                if any(own.endswith(".npy") for own in names)
                else "text"
            )
    if head.startswith(b"MATLAB") and head[126:] in (b"IM", b"MI"):
        return "mat"
    return (
        "npy"
        if head.startswith(b"\x93NUMPY")
        else "parquet"
        if head.startswith(b"PAR1")
        else "text"
    )


@contextmanager
def _decoding(path: Path) -> Iterator[None]:
    """Each library has its own exceptions for a damaged file."""
    try:
        yield
    except (McdError, MemoryError):
        raise
    except NotImplementedError:
        raise InputError(f"{path} is in MATLAB's format 7.3: save it with -v7") from None
    except Exception:
        raise InputError(
            f"{path} is damaged, or holds pickled objects, which are never loaded: save an array "
            f"of numbers"
        ) from None


def _library(name: str, path: Path) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"reading {path} needs the extra mcd-exact[tables]: install it, or export CSV"
        ) from None


def _chosen(arrays: Mapping[str, Any] | list[str], options: Options, path: Path) -> str:
    if options.variable is not None:
        return (
            options.variable
            if options.variable in arrays
            else choice(f"variable of {path},", options.variable, arrays)
        )
    if len(arrays) != 1:
        advice = "choose one with `variable`" if options.keys else "save one alone"
        raise InputError(f"{path} holds {len(arrays)} tables, {quoted(list(arrays))}: {advice}")
    return next(iter(arrays))


def read_array(path: Path, kind: str, options: Options) -> tuple[Any, str]:
    """The array in an .npy, .npz or .mat file, and a label for it."""
    with _decoding(path):
        if kind == "npy":
            return np.load(path, mmap_mode="r", allow_pickle=False), str(path)
        if kind == "npz":
            with np.load(path, allow_pickle=False) as archive:
                name = _chosen(archive.files, options, path)
                return archive[name], f"{path} ({name})"
        from scipy import io, sparse

        name = _chosen([own for own, *_ in io.whosmat(path)], options, path)
        array = io.loadmat(path, variable_names=[name])[name]
        array = array.toarray() if sparse.issparse(array) else array
        return array[0] if array.shape[0] == 1 and array.ndim == 2 else array, f"{path} ({name})"


class ParquetTable(Table):
    def __init__(self, path: Path) -> None:
        self.path, self.label = path, str(path)
        with _decoding(path), _library("pyarrow.parquet", path).ParquetFile(path) as file:
            self.names, self._count = file.schema_arrow.names, file.metadata.num_rows
        self.width = len(self.names)
        if not self._count:
            raise InputError(f"{path} is empty: give at least one row")

    def count(self) -> int:
        return int(self._count)

    def data_columns(self) -> list[int]:
        return [i for i, name in enumerate(self.names) if not name.startswith("__index_level_")]

    def rows(self) -> Iterator[Row]:
        with (
            _decoding(self.path),
            _library("pyarrow.parquet", self.path).ParquetFile(self.path) as file,
        ):
            batches = (
                zip(*(own.to_pylist() for own in batch.columns))
                for batch in file.iter_batches(4096)
            )
            yield from enumerate(itertools.chain.from_iterable(batches), 1)


class SheetTable(TextTable):
    """A worksheet, read as the text of its export, so that one reader judges both."""

    unit = "row"

    def __init__(self, path: Path, options: Options) -> None:
        with self._workbook(path) as book:
            filled = [
                own.title for own in book.worksheets if next(own.iter_rows(values_only=True), None)
            ]
        if len(filled) > 1 and options.variable is None and not options.keys:
            warn(f"{path} has several sheets, and the first is read: save the right one alone")
            filled = filled[:1]
        self.sheet = _chosen(filled, options, path)
        super().__init__(path, options)

    @staticmethod
    @contextmanager
    def _workbook(path: Path) -> Iterator[Any]:
        with _decoding(path), open(path, "rb") as stream:
            yield _library("openpyxl", path).load_workbook(stream, read_only=True, data_only=True)

    @contextmanager
    def lines(self) -> Iterator[Iterator[str]]:
        def text(cell: Any) -> str:
            return (
                ""
                if cell is None
                else '"' + cell.replace('"', '""') + '"'
                if isinstance(cell, str)
                else str(cell)
            )

        with self._workbook(self.path) as book:
            yield (
                ";".join(map(text, row)) + ";\n"
                for row in book[self.sheet].iter_rows(values_only=True)
            )


def open_table(file: Any, options: Options = Options()) -> Table:  # noqa: B008 - it is frozen
    kind = kind_of(path := as_path(file))
    if kind in ("text", "xlsx"):
        if kind == "text" and options.variable is not None:
            raise InputError(f"{path} is text, which has no variables: leave `variable` out")
        return TextTable(path, options) if kind == "text" else SheetTable(path, options)
    if options.skip or options.header:
        raise InputError(
            f"{path} is not text, so it has no lines to skip: leave out `skip` and `header`"
        )
    return ParquetTable(path) if kind == "parquet" else ArrayTable(*read_array(path, kind, options))
