"""Samples, points and values, out of tables."""

import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector, rational_text
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.names import folded
from mcd_exact.basics.numbers import is_sequence, items, rational
from mcd_exact.basics.progress import listener, track
from mcd_exact.tables import angles
from mcd_exact.tables.layout import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, Ratio, Reading, Table
from mcd_exact.tables.text import as_path, reading

_COUNTERS = {"index", "id", "row", "no", "no.", "nr", "#", "obs", "rownames"}


@dataclass(frozen=True)
class Chunk:
    table: Table
    lines: list[int]
    columns: list[list[Ratio]]
    weights: list[Ratio]

    def floats(self) -> Array:
        return np.array([FLOATS.ratios(own) for own in self.columns])

    def refuse(self, faulty: Any, cause: str) -> None:
        """Raise an error at the first row that `faulty` marks."""
        for i in np.flatnonzero(faulty)[:1]:
            raise InputError(f"{self.table.place(self.lines[i])}: {cause}")


def file_hash(path: Path) -> str:
    with reading(path), open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class SampleSource:
    """Rows that can be streamed again and again. A file is never held in memory."""

    def __init__(
        self, points: Any, file: Any, columns: Any, weights: Any, options: Options, sphere: bool
    ) -> None:
        if (points is None) == (file is None):
            raise InputError("samples need either `points` or a `file`: give one")
        self.path: Path | None = None if file is None else as_path(file).absolute()
        if columns is not None:
            columns = items(columns, "columns") if is_sequence(columns) else [columns]
        self._given = {"columns": columns, "weights": weights}
        names = [name for name in columns or () if isinstance(name, str)]
        self.options = replace(options, expected=names, keys=True)
        self._about = 0
        self._count: list[int] = []  # the number of rows, once they have all been read
        if self.path:
            table = open_table(self.path, self.options)
        elif options != Options():
            raise InputError("`header`, `skip` and `variable` are for a file: leave them out")
        else:
            table = ArrayTable(points.copy() if hasattr(points, "ndim") else points, "points")
        self._table = None if self.path and isinstance(table, ArrayTable) else table

        self._listed = None
        if is_sequence(weights):
            self._listed = [rational(weight, "a weight") for weight in items(weights, "weights")]
            self._given["weights"] = self._listed
        self._weight = None if weights is None or self._listed else table.column(weights)
        rest = [i for i in table.data_columns() if i != self._weight]
        rest = series if len(series := table.numbered(rest)) == len(rest) else rest
        longitudes, latitudes = angles.named(table.names) if sphere else ([], [])
        if len(longitudes) == len(latitudes) == 1 and longitudes != latitudes:
            rest = [i for i in rest if i in longitudes + latitudes]
        self._columns = table.columns(columns) if columns else rest
        if not self._columns or len(set(self._columns)) < len(self._columns):
            raise InputError("the columns of coordinates repeat, or none is left: list each once")
        self.width = len(self._columns)
        self.names = [table.names[i] for i in self._columns] if table.names else []

        self._content = self._hash()
        chosen = f"{self._columns}{self._weight}{[rational_text(w) for w in self._listed or ()]}"
        self.digest = hashlib.sha256((self._content + chosen).encode()).hexdigest()
        first = next(self.chunks())  # most faults show in the first rows
        for name, cells in zip(() if columns else self.names, first.columns):
            counts = all(Fraction(*b) - Fraction(*a) == 1 for a, b in itertools.pairwise(cells[:9]))
            if counts and folded(name) in _COUNTERS:
                warn(
                    f"{name!r} is taken for a coordinate, though it counts the rows: set `columns`"
                )

    def _opened(self) -> Table:
        return self._table or open_table(self.path, self.options)

    def count(self) -> int:
        """About how many rows there are."""
        self._about = self._about or (self._count[0] if self._count else self._opened().count())
        return self._about

    def plain_floats(self) -> Array | None:
        """The columns, if they are finite float64s in memory and have no weights."""
        cells = self._table.cells if isinstance(self._table, ArrayTable) else None
        weighted = self._listed or self._weight is not None
        if weighted or not (isinstance(cells, np.ndarray) and cells.dtype == np.float64):
            return None
        columns: Array = cells.T[self._columns]
        return columns if np.isfinite(columns).all() else None

    def reading(self, note: str) -> Reading:
        table = self._opened()
        used = self._columns + ([] if self._weight is None else [self._weight])
        notes = [
            note,
            "" if self._weight is None else f"{table.title(self._weight)} holds the weights",
        ]
        rows = self._count[0] if self._count else sum(1 for _ in table.rows())
        return table.reading(rows, used, "; ".join(filter(None, notes)))

    def _hash(self) -> str:
        if self.path:
            return file_hash(self.path)
        assert isinstance(self._table, ArrayTable)
        cells = self._table.cells
        if isinstance(cells, np.ndarray) and not cells.dtype.hasobject:
            return hashlib.sha256(
                f"{cells.dtype}{cells.shape}".encode() + cells.tobytes()
            ).hexdigest()
        digest = hashlib.sha256()
        for chunk in self._read(1024):
            for cell in itertools.chain(*chunk.columns, chunk.weights):
                digest.update(f"{cell[0]:x}/{cell[1]:x},".encode())
        return digest.hexdigest()

    def arguments(self) -> dict[str, Any]:
        if self.path:
            keys = {key: getattr(self.options, key) for key in ("header", "skip", "variable")}
            return {"file": str(self.path), **self._given, **keys}
        assert isinstance(self._table, ArrayTable)
        if len(self._table.cells) > 100:
            return {"points": f"<{len(self._table.cells)} rows>"}
        chunk = next(self.chunks())
        points = [[Fraction(*cell) for cell in row] for row in zip(*chunk.columns)]
        weights = [Fraction(*weight) for weight in chunk.weights]
        return {"points": points, "weights": weights if set(weights) != {1} else None}

    def stored_arguments(self) -> dict[str, Any]:
        """For a pickle: the file and what tells whether it has changed, or else every row."""
        if self.path:
            return self.arguments() | {"sha256": self._content, "digest": self.digest}
        assert isinstance(self._table, ArrayTable)
        cells = self._table.cells
        if isinstance(cells, np.ndarray) and not cells.dtype.hasobject:
            points: Any = np.asarray(cells)
        else:
            points = [self._plain_row(row) for _, row in self._table.rows()]
        return {
            "points": points,
            "names": list(self._table.names),
            "columns": [column + 1 for column in self._columns],
            "weights": self._listed if self._weight is None else self._weight + 1,
        }

    def _plain_row(self, row: Sequence[Any]) -> list[Any]:
        """With Python's own numbers in the columns that are used, and nothing in the others."""
        plain: list[Any] = [None] * len(row)
        for i in self._columns + ([] if self._weight is None else [self._weight]):
            is_plain = type(row[i]) in (int, float, str)
            plain[i] = row[i] if is_plain else rational(row[i], "a sample")
        return plain

    def chunks(self, size: int = 1024, label: str | None = None) -> Iterator[Chunk]:
        if self.path and self._hash() != self._content:
            raise InputError(f"{self.path} has changed since it was opened: load it again")
        chunks = self._read(size)
        for _ in (
            track(range(self._opened().count() // size), label) if label and listener.get() else ()
        ):
            yield from itertools.islice(chunks, 1)
        yield from chunks

    def _read(self, size: int) -> Iterator[Chunk]:
        table = self._opened()
        rows, ratio, start = table.rows(), table.ratio, 0
        while block := list(itertools.islice(rows, size)):
            chosen = self._columns + ([] if self._weight is None else [self._weight])
            try:
                columns = [[float.as_integer_ratio(row[i]) for _, row in block] for i in chosen]
            except (TypeError, ValueError, OverflowError):  # not all are finite floats
                cells = [[ratio(row[i], line, i) for i in chosen] for line, row in block]
                columns = list(map(list, zip(*cells)))
            weights = [(1, 1)] * len(block) if self._weight is None else columns.pop()
            if self._listed:
                weights = [w.as_integer_ratio() for w in self._listed[start : start + len(block)]]
            start += len(block)
            chunk = Chunk(table, [line for line, _ in block], columns, weights)
            chunk.refuse([top < 0 for top, _ in weights], "the weight is negative: give 0 or more")
            if len(weights) < len(block) or (len(block) < size and start < len(self._listed or ())):
                break
            yield chunk
        if self._listed and start != len(self._listed):
            raise InputError(f"there are {len(self._listed)} weights: give one for each sample")
        self._count[:] = [start]


def _exact_rows(table: Table, columns: list[int], log: list[Reading] | None) -> list[Vector]:
    rows = []
    for line, cells in table.rows():
        rows.append(tuple(Fraction(*table.ratio(cells[i], line, i)) for i in columns))
        if len(rows) % 4096 == 0:
            limits.POINTS.check(len(rows), f"the number of rows in {table.label}")
    if log is not None:
        log.append(table.reading(len(rows), columns))
    return rows


def read_points(
    file: Any, n: int, names: Sequence[str] = (), log: list[Reading] | None = None
) -> list[Vector]:
    """What was read is added to `log`."""
    table = open_table(file, Options(["x1"], one_column=n == 1, may_count=n == 1))
    return _exact_rows(table, table.coordinate_columns(n, table.data_columns(), names), log)


def read_values(
    file: Any, n: int, quantity: str, names: Sequence[str] = (), log: list[Reading] | None = None
) -> tuple[list[Vector], list[Fraction]]:
    """Points and values. The values are under `value` or `quantity`, or else come last."""
    table = open_table(file, Options(["x1"]))
    titles = ["value", quantity, *["weight", "weights"] * (quantity == "christoffel")]
    named = [i for i in map(table.find, titles) if i is not None]
    value = named[0] if named else table.width - 1
    columns = table.coordinate_columns(n, [i for i in table.data_columns() if i != value], names)
    if value in columns:
        raise InputError(f"{table.label} has no values: add a last column, named value")
    if not named and len(table.data_columns()) > n + 1:
        warn(
            f"in {table.label} the values are taken from {table.title(value)}: name their column "
            f"value"
        )
    rows = _exact_rows(table, [*columns, value], log)
    return [row[:-1] for row in rows], [row[-1] for row in rows]
